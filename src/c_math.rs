//! Float functions from the C library, where Rust's own lose digits or overflow at the ends of their domains.
//!
//! Declaring them takes `unsafe`, which the front ends forbid.

// SAFETY: these are the signatures in `math.h`, and each function accepts every float.
unsafe extern "C" {
    pub safe fn asinh(x: f64) -> f64;
    pub safe fn acosh(x: f64) -> f64;
    pub safe fn atanh(x: f64) -> f64;
}
