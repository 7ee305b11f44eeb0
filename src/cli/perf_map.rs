//! `--perf-map`: the file from which Linux `perf report` takes the names of compiled code.

use std::fs::{self, File};
use std::io::Write;

use crate::source::harmless;
use crate::tier::{Compilation, Event};

use super::failure::{Failure, Outcome};

pub fn write(events: &[Event]) -> Outcome<()> {
    let lines = events.iter().filter_map(|event| match event {
        Event::Compiled(compilation) => Some(line(compilation)),
        _ => None,
    });
    let path = format!("/tmp/perf-{}.map", std::process::id());
    // Anyone can write to that folder, so whatever has the name already is replaced and never followed.
    fs::remove_file(&path).ok();
    File::create_new(&path)
        .and_then(|mut file| file.write_all(lines.collect::<String>().as_bytes()))
        .map_err(|error| Failure::of_io(&format!("write {path}"), &error))
}

fn line(Compilation { entry, is_loop, addresses, .. }: &Compilation) -> String {
    let function = &entry.function;
    let (kind, span) =
        if *is_loop { ("loop in ", function.spans[entry.position]) } else { ("", function.description.span) };
    let (file, line) = (function.source.name(), function.source.line_of(span.start));
    let name = harmless(format!("{kind}{} {file}:{line}", function.description.name).as_bytes());
    format!("{:x} {:x} {name}\n", addresses.start, addresses.len())
}
