//! From the syntax tree to bytecode, one function at a time.
//!
//! An assignment is a statement, and a variable that a function assigns is not in a register. So no
//! expression can change a register variable, and operands are used where they lie, without copies.

mod conditions;
mod expressions;
mod objects;
mod paths;
mod statements;
mod updates;
mod variables;

use hashbrown::HashMap;

use super::ast::{Block, Function, Name, Program};
use super::library::top_level::TopLevel;
use super::names::{ARGUMENTS, Names, Setting};
use crate::bytecode::{Builder, Description, Instruction, Prototype, Register};
use crate::heap::{Global, Scope, Value};
use crate::lang::common::captures::Captures;
use crate::lang::common::emit::Emit;
use crate::lang::common::scope_tree::BindingId;
use crate::source::{Span, SyntaxError};
use crate::vm::Vm;

/// Further top-level variables are globals, which keeps the frame small.
const MOST_TOP_LEVEL_REGISTERS: usize = 1000;

/// A required script becomes a function of its `arg`, and any other source one without parameters.
pub fn lower(
    vm: &Vm,
    top_level: &TopLevel,
    program: Program,
    setting: Setting,
) -> Result<Prototype, SyntaxError> {
    let names = Names::resolve(program, setting);
    top_level.note_names(names.variables().map(|(_, variable)| variable.name));
    let globals = choose_globals(vm, top_level, &names, setting);
    let file = File { vm, top_level, setting, names, globals };

    let (name, parameters) = match setting.is_required() {
        true => ("the required script", &[ARGUMENTS][..]),
        false => ("the top level", &[][..]),
    };
    let end = program.statements.last().map_or(Span::default(), |last| last.span);
    let mut lowering = Lowering::new(&file, name, parameters, end);
    lowering.is_top_level = true;
    lowering.body(parameters, program.statements);
    let result = lowering.code.register();
    if setting.is_required() {
        lowering.object(result, &[], end);
    } else {
        lowering.code.load(vm, result, Value::NULL, end);
    }
    lowering.finish(result, end)
}

/// The top-level variables that are globals: those that other code can see, and those past the limit.
fn choose_globals(
    vm: &Vm,
    top_level: &TopLevel,
    names: &Names,
    setting: Setting,
) -> HashMap<BindingId, Global> {
    let mut globals = HashMap::new();
    if setting == Setting::Reusable {
        return globals;
    }
    let (private, mut registers) = (Scope::default(), 0);
    let is_main = setting == Setting::Script;
    for (id, variable) in names.variables().filter(|(_, variable)| variable.data.is_top_level) {
        let is_seen = variable.is_captured || (is_main && names.mentions_require);
        if !is_seen && registers < MOST_TOP_LEVEL_REGISTERS {
            registers += 1;
        } else if is_main {
            globals.insert(id, top_level.global(vm, variable.name));
        } else {
            globals.insert(id, private.global(vm, variable.name));
        }
    }
    globals
}

/// What the functions of one source have in common.
struct File<'a> {
    vm: &'a Vm,
    top_level: &'a TopLevel,
    setting: Setting,
    names: Names<'a>,
    globals: HashMap<BindingId, Global>,
}

/// One function on its way to bytecode.
struct Lowering<'a> {
    file: &'a File<'a>,
    vm: &'a Vm,
    code: Builder,
    is_top_level: bool,
    /// How many blocks are open inside the function's body.
    block_depth: usize,
    /// Where this function's own variables, or their cells, are.
    registers: HashMap<BindingId, Register>,
    /// The variables whose values or cells the closure holds.
    captures: Captures<BindingId>,
    /// The first error of a function inside this one.
    error: Option<SyntaxError>,
}

impl<'a> Lowering<'a> {
    fn new(file: &'a File<'a>, name: &str, parameters: &[Name], span: Span) -> Self {
        let parameters = parameters.iter().map(|parameter| parameter.text.to_owned()).collect();
        let description = Description { name: name.to_owned(), span, parameters, ..Description::default() };
        Self {
            file,
            vm: file.vm,
            code: Builder::new(description),
            is_top_level: false,
            block_depth: 0,
            registers: HashMap::new(),
            captures: Captures::default(),
            error: None,
        }
    }

    fn body(&mut self, parameters: &[Name], body: Block) {
        for (position, &parameter) in parameters.iter().enumerate() {
            self.declare_given(parameter, self.code.parameter(position));
        }
        self.statements(body);
    }

    fn finish(mut self, result: Register, end: Span) -> Result<Prototype, SyntaxError> {
        self.code.emit(Instruction::Return { from: result }, end);
        self.error.map_or_else(|| self.code.finish(), Err)
    }

    /// Makes a closure. Inside it, the variable `itself` is known to hold that closure.
    fn closure(&mut self, to: Register, function: &Function, name: &str, itself: Option<BindingId>) {
        let span = function.span;
        let mut inner = Lowering::new(self.file, name, function.parameters, span);
        inner.registers.extend(itself.map(|id| (id, Register::CLOSURE)));
        inner.body(function.parameters, function.body);
        let result = inner.code.register();
        inner.code.load(self.vm, result, Value::NULL, span);

        let captured = std::mem::take(&mut inner.captures);
        let function = match inner.finish(result, span) {
            Ok(prototype) => self.code.child(prototype),
            Err(error) => {
                self.error.get_or_insert(error);
                return;
            }
        };
        self.with_temporaries(|this| {
            let captures = this.fill_window(captured.keys(), |this, to, &id| this.load_holder(to, id, span));
            this.code.emit(Instruction::MakeClosure { to, captures, function }, span);
        });
    }
}

impl Emit for Lowering<'_> {
    fn code(&mut self) -> &mut Builder {
        &mut self.code
    }
}
