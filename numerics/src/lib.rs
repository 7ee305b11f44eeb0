//! Linear algebra by faer and Fourier transforms by rustfft, on plain floats.
//!
//! Both crates are generic, so their code is compiled in whichever crate names the number type. That takes minutes.
//! Here it happens once, and not with each change to the engine, so no public function may be generic or inline.

#![forbid(unsafe_code)]

#[cfg(feature = "fft")]
pub mod fft;
#[cfg(feature = "linalg")]
pub mod linalg;
#[cfg(feature = "linalg")]
mod matrix;

#[cfg(feature = "linalg")]
pub use matrix::Matrix;
