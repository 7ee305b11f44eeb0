//! Reads the text that `print` writes, so that a test of a pass is a few lines.
