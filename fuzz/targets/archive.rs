//! Fuzzes the opening of jars.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pointsim_testkit::exercise::archive(bytes);
});
