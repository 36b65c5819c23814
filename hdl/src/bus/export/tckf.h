// The registers of tckf_wishbone and tckf_axi, for C99 and C++.
//
// Each is a signed number of 64 bits. Its value is that number over 2 to the power of its
// fraction bits, and times are in seconds. Register n is at byte 8 * n, with its low half first.
// A field's value is (register & MASK) >> SHIFT.
#ifndef TCKF_H
#define TCKF_H

#include <stdint.h>
// NAMES

// What a temperature holds when there is no reading.
#define TCKF_NO_TEMPERATURE INT64_MIN

// These functions take the address of the clock's port. No other thread or interrupt handler may use
// that port during a call.
static inline int64_t tckf_read(const volatile uint32_t *port, unsigned number)
{
    uint64_t low = port[2 * number];
    uint64_t high = port[2 * number + 1];
    return (int64_t)(high << 32 | low);
}

static inline void tckf_write(volatile uint32_t *port, unsigned number, int64_t value)
{
    port[2 * number] = (uint32_t)value;
    port[2 * number + 1] = (uint32_t)((uint64_t)value >> 32);
}

// The time outputs at one instant.
struct tckf_time {
    // UTC since 1970, without leap seconds. The nanoseconds are below 1,000,000,000.
    uint32_t seconds, nanoseconds;
    // 1 during an inserted second, which has the number of the second before.
    int leap;
    // 1 if the time is UTC, to within TCKF_ERROR_BOUND. Do not use a time that is not valid.
    int valid;
};

// It does not wait for the clock's program.
static inline struct tckf_time tckf_now(const volatile uint32_t *port)
{
    uint64_t now = (uint64_t)tckf_read(port, TCKF_NOW);
    struct tckf_time result;
    result.seconds = (uint32_t)((now & TCKF_NOW_SECONDS_MASK) >> TCKF_NOW_SECONDS_SHIFT);
    result.nanoseconds = (uint32_t)((now & TCKF_NOW_NANOSECONDS_MASK) >> TCKF_NOW_NANOSECONDS_SHIFT);
    result.leap = (now & TCKF_NOW_LEAP_MASK) != 0;
    result.valid = (now & TCKF_NOW_VALID_MASK) != 0;
    return result;
}

#endif
