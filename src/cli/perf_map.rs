//! `--perf-map`: the file from which Linux `perf report` takes the names of compiled code.

use std::fs::{self, File};
use std::io::Write;

use crate::tier::Event;

use super::compilations;
use super::failure::{Failure, Outcome};

pub fn write(events: &[Event]) -> Outcome<()> {
    let lines = compilations::among(events).map(|compilation| {
        let (addresses, title) = (&compilation.addresses, compilations::title(compilation));
        format!("{:x} {:x} {title}\n", addresses.start, addresses.len())
    });
    let path = format!("/tmp/perf-{}.map", std::process::id());
    // Anyone can write to that folder, so whatever has the name already is replaced and never followed.
    fs::remove_file(&path).ok();
    File::create_new(&path)
        .and_then(|mut file| file.write_all(lines.collect::<String>().as_bytes()))
        .map_err(|error| Failure::of_io(&format!("write {path}"), &error))
}
