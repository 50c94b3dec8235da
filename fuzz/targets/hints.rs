//! Fuzzes the parsers of reflection hints.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pointsim_testkit::exercise::hints(bytes);
});
