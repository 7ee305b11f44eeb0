//! Finds the benchmark programs, and copies them at another size. The tests use this too.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

const NOON_EXTENSIONS: [&str; 5] = ["noja", "nm", "nemo", "mnl", "nom"];
/// A comment, or in Nominine the name of a variable.
const SIZE_MARKS: [&str; 4] = ["# size", "// size", "-- size", "(: 'size'"];

/// The main scripts, in noon's languages, of every program in `benches/SUITE`.
pub fn scripts(suite: &str) -> Vec<PathBuf> {
    let mut scripts = Vec::new();
    for folder in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(suite)).unwrap() {
        let folder = folder.unwrap();
        let stem = folder.path().join(folder.file_name());
        scripts.extend(NOON_EXTENSIONS.map(|extension| stem.with_extension(extension)));
    }
    scripts.retain(|script| script.exists());
    scripts.sort();
    scripts
}

/// A temporary copy of the script's folder, and the script in it, whose `size` line has this size.
pub fn resized(script: &Path, size: &str) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    for file in fs::read_dir(script.parent().unwrap()).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    let text = fs::read_to_string(script).unwrap();
    let is_size_line = |line: &&str| SIZE_MARKS.iter().any(|mark| line.contains(mark));
    let line = text.lines().find(is_size_line).unwrap();
    let old_size =
        line.split(|letter: char| !letter.is_ascii_digit()).find(|digits| !digits.is_empty()).unwrap();
    let copy = folder.path().join(script.file_name().unwrap());
    fs::write(&copy, text.replace(line, &line.replacen(old_size, size, 1))).unwrap();
    (folder, copy)
}
