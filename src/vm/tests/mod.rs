//! The interpreter alone, with no tier.

mod code;
mod feedback;
mod frames;
mod retry;
mod sampling;
