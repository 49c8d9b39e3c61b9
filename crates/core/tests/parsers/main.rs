//! The quick, seeded form of the fuzz targets. `scripts/fuzz` checks the same invariants, guided by coverage.

mod invariants;

use fastrand::Rng;

const ROUNDS: usize = 3_000;
const BYTES: &[u8] = b"0123456789:;{}()'\"`\\/*#-+.$ \t\n\0\xff";

/// A seed with a few bytes changed, cut out, or taken from another seed.
fn damaged(seeds: &[&str], random: &mut Rng) -> Vec<u8> {
    let mut input = seeds[random.usize(..seeds.len())].as_bytes().to_vec();
    for _ in 0..random.usize(..4) {
        let start = random.usize(..=input.len());
        let end = input.len().min(start + random.usize(..3));
        let other = seeds[random.usize(..seeds.len())].as_bytes();
        let from = random.usize(..other.len());
        let piece = match random.u8(..3) {
            0 => &[][..],
            1 => &[BYTES[random.usize(..BYTES.len())]],
            _ => &other[from..other.len().min(from + random.usize(..16))],
        };
        input.splice(start..end, piece.iter().copied());
    }
    input
}

fn run(target: &str, seeds: &str) {
    let check = invariants::of(target).unwrap();
    let seeds: Vec<_> = seeds.lines().collect();
    let mut random = Rng::with_seed(1);
    for _ in 0..ROUNDS {
        let input = damaged(&seeds, &mut random);
        assert!(std::panic::catch_unwind(|| check(&input)).is_ok(), "{}", input.escape_ascii());
    }
}

#[test]
fn serialized() {
    run("serialized", include_str!("seeds/serialized.txt"));
}

#[test]
fn merge() {
    run("merge", include_str!("seeds/merge.txt"));
}

#[test]
fn salvage() {
    run("salvage", include_str!("seeds/salvage.txt"));
}

#[test]
fn sql() {
    run("sql", include_str!("seeds/sql.txt"));
}

#[test]
fn source() {
    run("source", include_str!("seeds/source.txt"));
}
