//! Leaves out the loops for AVX-512 where this machine could not run them, which shortens the build.
//! Setting `SHOCKLET_AVX512` to 1 or 0 decides it instead.

use std::env::var_os;

fn main() {
    println!("cargo::rerun-if-env-changed=SHOCKLET_AVX512");
    let lacks_avx512 = cfg_select! {
        target_arch = "x86_64" => { !is_x86_feature_detected!("avx512f") }
        _ => { false }
    };
    if lacks_avx512 && var_os("HOST") == var_os("TARGET") && var_os("SHOCKLET_AVX512").is_none() {
        println!("cargo::rustc-env=SHOCKLET_AVX512=0");
    }
}
