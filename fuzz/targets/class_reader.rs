//! Fuzzes the class reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pointsim_testkit::exercise::class_reader(bytes);
});
