//! Stops the build on a system that noon does not support, with one message and before the compiler gives many.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("OS") != "linux" || target("POINTER_WIDTH") != "64" || target("ENDIAN") != "little" {
        let name = env::var("TARGET").unwrap_or_default();
        println!("cargo::error=noon needs 64-bit, little-endian Linux, and cannot be built for {name}");
    }
}
