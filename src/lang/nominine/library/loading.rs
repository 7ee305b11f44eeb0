//! Source text that a running script brings in: `module` and `parse`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::heap::Text;
use crate::lang::modules;
use crate::lang::nominine::reader::read_within_limits;
use crate::source::{Diagnostic, Source};
use crate::vm::{Fault, FaultKind, Outcome, Vm};

use super::compiler::{self, Routine};
use super::quotes;

/// How much of a path an error shows.
const LONGEST_PATH_SHOWN: usize = 512;

pub fn module<'h>(vm: &'h Vm, name: Text<'h>) -> Outcome<'h> {
    let source = modules::read(vm, Path::new(OsStr::from_bytes(name.bytes())))?.map_err(|error| {
        let shown = String::from_utf8_lossy(&name.bytes()[..name.bytes().len().min(LONGEST_PATH_SHOWN)]);
        Fault::new(format!("cannot read the module {shown}: {error}"))
            .with_help("a relative path starts from the working directory")
    })?;
    Routine::Module.forward(vm, &[compiler::registered(vm).module(vm, &source)?])
}

pub fn parse<'h>(vm: &'h Vm, string: Text<'h>) -> Outcome<'h> {
    let mut bytes = Vec::new();
    vm.extend(&mut bytes, string.bytes())?;
    let source = Source::decode("the string", None, bytes)?;
    let phrase = read_within_limits(vm, &source)?.map_err(|error| {
        let line = source.line_of(error.span.start);
        let diagnostic =
            Diagnostic::new(format!("in line {line} of the string given to `parse`: {}", error.message));
        Fault::from_diagnostic(FaultKind::Error, Diagnostic { help: error.help, ..diagnostic })
    })?;
    quotes::objects(vm, phrase.phrase().unwrap_or_default(), None)
}
