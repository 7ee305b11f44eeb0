#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(noon::check_any_data("csv", bytes)));
