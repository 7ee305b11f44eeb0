//! Float functions from the C library, where Rust has none, or its own lose digits or overflow at the ends of their domains.
//!
//! Declaring them takes `unsafe`, which the front ends forbid.

// SAFETY: these are the signatures in `math.h`, and each function accepts every float.
unsafe extern "C" {
    pub safe fn cbrt(x: f64) -> f64;
    pub safe fn expm1(x: f64) -> f64;
    pub safe fn log1p(x: f64) -> f64;
    pub safe fn log2(x: f64) -> f64;
    pub safe fn sinh(x: f64) -> f64;
    pub safe fn cosh(x: f64) -> f64;
    pub safe fn tanh(x: f64) -> f64;
    pub safe fn erf(x: f64) -> f64;
    pub safe fn erfc(x: f64) -> f64;
    pub safe fn tgamma(x: f64) -> f64;
    pub safe fn lgamma_r(x: f64, sign: &mut std::ffi::c_int) -> f64;
    pub safe fn hypot(x: f64, y: f64) -> f64;
    pub safe fn asinh(x: f64) -> f64;
    pub safe fn acosh(x: f64) -> f64;
    pub safe fn atanh(x: f64) -> f64;
}
