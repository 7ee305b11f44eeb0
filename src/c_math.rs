//! Float functions from the C library: those that Rust lacks, and those whose Rust versions lose digits or
//! overflow at the ends of their domains.
//!
//! Declaring them takes `unsafe`, which the front ends forbid.

/// Laid out and passed as C's `complex` types are.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Complex<T> {
    pub re: T,
    pub im: T,
}

macro_rules! functions_of_one {
    ($($number:ty: $($name:ident)*;)*) => {
        // SAFETY: these are the signatures in `math.h` and `complex.h`, and each function accepts every number.
        unsafe extern "C" {
            $($(pub safe fn $name(x: $number) -> $number;)*)*
        }
    };
}

functions_of_one! {
    f64: cbrt expm1 log1p log2 sinh cosh tanh asinh acosh atanh erf erfc tgamma;
    f32: asinhf acoshf atanhf erff erfcf tgammaf;
    Complex<f64>: cexp csqrt clog csin ccos ctan csinh ccosh ctanh casin cacos catan casinh cacosh catanh;
    Complex<f32>: cexpf csqrtf clogf csinf ccosf ctanf csinhf ccoshf ctanhf casinf cacosf catanf casinhf cacoshf catanhf;
}

// SAFETY: these are the signatures in `math.h`. Each function accepts all numbers, and writes only to `sign`.
unsafe extern "C" {
    pub safe fn jn(order: i32, x: f64) -> f64;
    pub safe fn yn(order: i32, x: f64) -> f64;
    pub safe fn jnf(order: i32, x: f32) -> f32;
    pub safe fn ynf(order: i32, x: f32) -> f32;
    pub safe fn hypot(x: f64, y: f64) -> f64;
    pub safe fn lgamma_r(x: f64, sign: &mut i32) -> f64;
    safe fn lgammaf_r(x: f32, sign: &mut i32) -> f32;
}

/// `lgamma`, which itself writes to a global and so cannot be used from several threads.
pub fn log_gamma(x: f64) -> f64 {
    lgamma_r(x, &mut 0)
}

pub fn log_gammaf(x: f32) -> f32 {
    lgammaf_r(x, &mut 0)
}
