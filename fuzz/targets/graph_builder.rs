//! Fuzzes the graph builder, with the verifier as its judge.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pointsim_testkit::exercise::graph_builder(bytes);
});
