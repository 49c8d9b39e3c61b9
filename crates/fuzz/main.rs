//! Gives libFuzzer's inputs to the check that `FUZZ_TARGET` names.

#![no_main]

#[path = "../core/tests/parsers/invariants/mod.rs"]
mod invariants;

use std::sync::LazyLock;

static CHECK: LazyLock<fn(&[u8])> = LazyLock::new(|| {
    let target = std::env::var("FUZZ_TARGET").unwrap_or_default();
    invariants::of(&target).expect("FUZZ_TARGET names no target")
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| CHECK(input));
