//! What the rest of noon asks of a language.

use std::rc::Rc;

use crate::bytecode::{Prototype, listing};
use crate::heap::{Root, Scope, Value};
use crate::source::{Source, SyntaxError};
use crate::vm::{Fallible, Fault, Machine, Outcome, Rules, Vm};

use super::Marshal;
use super::common::random::Random;

/// How a source is to be run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// The main script. Nobody looks at its variables afterwards, so they may live in registers.
    Script,
    /// One of several sources that share the [`FrontEnd::session`] scope, as a host's do.
    Session,
    /// As `Session`, typed at a prompt: the value of a final expression is the result.
    Prompt,
}

/// How far a source that parses as a language looks meant for it, when another with its extension has refused it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    /// It has a token that only this language has.
    Certain,
    Possible,
    /// It calls a function that this language lacks.
    Unlikely,
}

/// All methods are called on the machine's own stack, which is deep enough for any source that parses.
pub trait FrontEnd: Sync {
    /// As `--lang` spells it.
    fn name(&self) -> &'static str;

    /// In lower case and without the dot. Where languages share one, the first whose parser accepts a file has it.
    fn extensions(&self) -> &'static [&'static str];

    fn rules(&self) -> &'static dyn Rules;

    /// Only parses.
    fn check_syntax(&self, source: &Source) -> Result<(), SyntaxError>;

    /// Judges a source that `check_syntax` accepts.
    fn likeness(&self, _source: &Source) -> Likeness {
        Likeness::Certain
    }

    /// The syntax tree as `noon dump ast` prints it.
    fn syntax_tree(&self, source: &Source) -> Result<String, SyntaxError>;

    /// The syntax tree for Graphviz, if the language offers that.
    fn syntax_diagram(&self, _source: &Source) -> Option<Result<String, SyntaxError>> {
        None
    }

    /// Lowers a source to a function with no parameters and no captures.
    fn compile(&self, machine: &mut Machine, source: &Rc<Source>, unit: Unit) -> Fallible<Prototype>;

    /// The likely mistakes in a main script that compiles.
    fn warnings(&self, _vm: &Vm, _source: &Source) -> Fallible<Vec<SyntaxError>> {
        Ok(Vec::new())
    }

    /// Whether compiling can run some of the script, which may then print, and has to be stopped in good order.
    fn runs_code_to_compile(&self) -> bool {
        false
    }

    /// The bytecode as `noon dump bytecode` prints it.
    fn listing(&self, machine: &mut Machine, source: &Rc<Source>) -> Fallible<String> {
        let prototype = self.compile(machine, source, Unit::Script)?;
        Ok(listing(machine, source, &prototype))
    }

    /// Compiles a file that a running script imports, and forwards the importing call to it.
    fn import<'h>(&self, _vm: &'h Vm, source: &Rc<Source>, _arguments: &[Value<'h>]) -> Outcome<'h> {
        Err(Fault::new(format!("cannot import {}: a {} file is not a module", source.name(), self.name())))
    }

    /// The globals that all `Session` and `Prompt` units share, if the language has globals.
    fn session(&self, _vm: &Vm) -> Option<Rc<Scope>> {
        None
    }

    /// How values cross to and from a host, unless they do so as they are.
    fn marshal(&self) -> Option<&'static dyn Marshal> {
        None
    }

    /// The keywords and built-in names, for completion.
    fn vocabulary(&self) -> Vec<&'static str> {
        Vec::new()
    }

    /// What ends a statement, if the REPL is to supply that where an entry lacks nothing else.
    fn statement_end(&self) -> Option<&'static str> {
        None
    }

    /// Whether `run_piped` does anything. If so, `--` on the command line stands in place of a script.
    fn has_piped_mode(&self) -> bool {
        false
    }

    /// Runs standard input statement by statement, if the language defines that for input that is piped.
    /// `report` shows an error after which reading goes on.
    fn run_piped(&self, _machine: &mut Machine, _report: &mut dyn FnMut(Fault)) -> Option<Fallible<()>> {
        None
    }

    /// Writes what scripts have left in the buffers of their files, when a host's call ends.
    fn flush(&self, _vm: &Vm) -> Fallible<()> {
        Ok(())
    }

    /// Closes what a main script has left open, however it has ended.
    fn end_run(&self, _vm: &Vm) -> Fallible<()> {
        Ok(())
    }

    /// The exit status of a main script that returned this.
    fn exit_status(&self, _vm: &Vm, _result: Value) -> u8 {
        0
    }

    /// Appends the value for the REPL: as the language prints it, but with floats that read back the same.
    fn write_value<'h>(&self, vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()>;

    /// A valid program that ends, made to find differences between the tiers, with one statement on each line.
    fn generate(&self, random: &mut Random) -> String;

    /// How many programs it gives in each round of a campaign: more if they reach more of the engine.
    fn fuzzing_share(&self) -> usize {
        1
    }
}

/// Compiles a source to a function that is ready to call. It needs the machine's own stack.
pub fn load(
    front_end: &dyn FrontEnd,
    machine: &mut Machine,
    source: &Rc<Source>,
    unit: Unit,
) -> Fallible<Root> {
    let prototype = front_end.compile(machine, source, unit)?;
    let function = machine.load(prototype, source, front_end.rules());
    Ok(machine.root(function.closure(machine, &[])?.into()))
}
