//! Fuzzes the manifest parser.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pointsim_testkit::exercise::manifest(bytes);
});
