#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| farhand_fuzz::mjcf(bytes));
