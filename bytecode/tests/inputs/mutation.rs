//! A quick, seeded run of the fuzz targets' checks on damaged copies of good input.

use std::panic;

use fastrand::Rng;
use pointsim_bytecode::Tier;
use pointsim_testkit::{Jar, exercise};

use crate::support::{Scratch, jar_of};

fn mutate(original: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..random.usize(1..=3) {
        let at = random.usize(..bytes.len());
        match random.u8(..16) {
            0 => bytes.truncate(at + 1),
            1 => bytes.insert(at, random.u8(..)),
            2..=4 => bytes[at] = original[random.usize(..original.len())],
            5..=7 => bytes[at] = [0, 0x7F, 0x80, 0xFF][random.usize(..4)],
            8..=11 => bytes[at] ^= 1 << random.u8(..8),
            _ => bytes[at] = random.u8(..),
        }
    }
    bytes
}

/// The originals must be accepted, and the mutants must get both answers, or they would test little.
fn survives(check: fn(&[u8]) -> bool, originals: &[Vec<u8>], rounds: u64) {
    assert!(originals.iter().all(|original| check(original)));
    let mut accepted = 0;
    for seed in 0..rounds {
        let mut random = Rng::with_seed(seed);
        let mutant = mutate(&originals[random.usize(..originals.len())], &mut random);
        accepted += u64::from(panic::catch_unwind(|| check(&mutant)).unwrap_or_else(|_| panic!("with seed {seed}")));
    }
    assert!(0 < accepted && accepted < rounds, "{accepted} of {rounds} accepted");
}

fn class_files() -> Vec<Vec<u8>> {
    let files = |fixture| {
        let program = pointsim_testkit::fixture(fixture).program();
        let names = program.class_path().classes(Tier::Input).iter();
        names.map(|name| program.class_path().read(name).unwrap().unwrap()).collect::<Vec<_>>()
    };
    ["ModernLanguage", "Reflection", "HandlerSeesStore"].into_iter().flat_map(files).collect()
}

#[test]
fn class_reader() {
    survives(exercise::class_reader, &class_files(), 50_000);
}

#[test]
fn graph_builder() {
    survives(exercise::graph_builder, &class_files(), 3_000);
}

#[test]
fn archives() {
    let scratch = Scratch::new();
    let inner = jar_of("", &["d/Dep"]).file("META-INF/services/p.A", "d.Dep").unpack(scratch.path("inner"));
    let jar = jar_of("BOOT-INF/classes/", &["p/A"])
        .manifest("Start-Class: p.A\n")
        .file("BOOT-INF/lib/dep.jar", Jar::default().tree("", &inner).bytes());
    survives(exercise::archive, &[jar.streamed_bytes(), jar.clone().zip64().bytes(), jar.stored().bytes()], 1_000);
}

#[test]
fn manifests() {
    survives(exercise::manifest, &[include_bytes!("samples/MANIFEST.MF").to_vec()], 20_000);
}

#[test]
fn hints() {
    let samples = [
        &include_bytes!("samples/refl.log")[..],
        include_bytes!("samples/reflect-config.json"),
        include_bytes!("samples/reachability-metadata.json"),
    ];
    survives(exercise::hints, &samples.map(<[u8]>::to_vec), 5_000);
}
