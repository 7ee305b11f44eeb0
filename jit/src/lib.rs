//! The optimising compiler of noon.
