#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tckf_fuzz::rinex(bytes));
