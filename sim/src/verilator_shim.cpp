// Gives Verilator's model of the chip a C interface, for verilator.rs.

#include <cstdint>

#include "Vchip.h"

struct Chip {
    VerilatedContext context;
    Vchip pins{&context};
};

extern "C" Chip* chip_create() { return new Chip; }

extern "C" void chip_destroy(Chip* chip) {
    Verilated::threadContextp(&chip->context);
    delete chip;
}

extern "C" uint8_t chip_cycle(Chip* chip, uint8_t bit_cycles, uint8_t rx) {
    Vchip& pins = chip->pins;
    pins.bit_cycles = bit_cycles;
    pins.rx = rx;
    pins.clock = 0;
    pins.eval();
    pins.clock = 1;
    pins.eval();
    return static_cast<uint8_t>(pins.tx | pins.clear_to_send << 1 | pins.running << 2 | pins.idle << 3);
}
