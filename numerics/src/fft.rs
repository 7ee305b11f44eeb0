//! Discrete Fourier transforms of any length, with NumPy's signs and scale.

use std::sync::Arc;

pub use rustfft::FftDirection as Direction;
use rustfft::{Fft, FftPlanner};

pub type Complex = rustfft::num_complex::Complex<f64>;

/// How to transform one length. Making it takes longer than using it.
#[derive(Clone)]
pub struct Plan(Arc<dyn Fft<f64>>);

impl Plan {
    #[inline(never)]
    pub fn new(length: usize, direction: Direction) -> Self {
        Self(FftPlanner::new().plan_fft(length, direction))
    }

    /// Roughly the most memory that a plan and a transform by it take, apart from the points.
    pub fn work_bytes(length: usize) -> usize {
        let rest = [2, 3, 5, 7, 11].into_iter().fold(length.max(1), |mut rest, factor| {
            while rest.is_multiple_of(factor) {
                rest /= factor;
            }
            rest
        });
        // A large prime factor is done by a transform of over twice its length, with tables of its own.
        length.saturating_mul(2).saturating_add(rest.saturating_mul(10)).saturating_mul(size_of::<Complex>())
    }

    /// There must be as many points as the plan was made for.
    #[inline(never)]
    pub fn transform(&self, points: &mut [Complex]) {
        self.0.process(points);
        if self.0.fft_direction() == Direction::Inverse {
            let length = points.len() as f64;
            points.iter_mut().for_each(|point| *point /= length);
        }
    }
}
