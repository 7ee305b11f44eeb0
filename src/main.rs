//! The `noon` command.

fn main() {}
