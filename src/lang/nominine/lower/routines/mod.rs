//! The bytecode of the library's [routines](Routine).

mod giving;
mod members;
mod observers;
mod running;
mod sequences;
mod steps;

use std::rc::Rc;

use crate::bytecode::{Description, Register};
use crate::heap::Record;
use crate::lang::nominine::emitter::Emitter;
use crate::lang::nominine::install;
use crate::lang::nominine::library::compiler::Routine;
use crate::source::{Diagnostic, Source};
use crate::vm::{Fallible, Outcome, Vm};

use super::bodies::accept_or_refuse;
use super::{records, register};

/// Gives the routine's closure.
pub fn build(vm: &Vm, routine: Routine) -> Outcome<'_> {
    let name = &format!("{routine:?}");
    match routine {
        Routine::Run => assemble(vm, name, running::run),
        Routine::Loop => assemble(vm, name, running::repeat),
        Routine::Phrase => assemble(vm, name, running::phrase),
        Routine::Function => assemble(vm, name, running::function),
        Routine::Generator => assemble(vm, name, running::generator),
        Routine::Module => assemble(vm, name, running::module),
        Routine::Resume => assemble(vm, name, running::resume),
        Routine::Continue => assemble(vm, name, running::continue_calls),
        Routine::Relay => assemble(vm, name, giving::relay),
        Routine::Construct => assemble(vm, name, giving::construct),
        Routine::Tag => assemble(vm, name, giving::tag),
        Routine::Copy => assemble(vm, name, records::copy),
        Routine::Text => assemble(vm, name, giving::text),
        Routine::Retry => assemble(vm, name, giving::retry),
        Routine::AcceptText => assemble(vm, name, giving::accept_text),
        Routine::AcceptFields => assemble(vm, name, giving::accept_fields),
        Routine::AcceptCategory => assemble(vm, name, giving::accept_category),
        Routine::Throw => assemble(vm, name, giving::throw),
        Routine::Join => assemble(vm, name, sequences::join),
        Routine::Describe => assemble(vm, name, sequences::describe),
        Routine::Merge => assemble(vm, name, sequences::merge),
        Routine::Replace => assemble(vm, name, sequences::replace),
        Routine::MakePhrase => assemble(vm, name, sequences::make_phrase),
        Routine::ThrowAll => assemble(vm, name, sequences::throw_all),
        Routine::CompareElements => assemble(vm, name, sequences::compare_elements),
        Routine::AssignMembers => assemble(vm, name, members::assign_members),
        Routine::CompareMembers => assemble(vm, name, members::compare_members),
        Routine::Start => assemble(vm, name, observers::start),
        Routine::Refresh => assemble(vm, name, observers::refresh),
        Routine::Change => assemble(vm, name, observers::change),
        Routine::TakeValue => assemble(vm, name, observers::take_value),
    }
}

/// The code of the function that `assort` makes of a `param` type.
pub fn assortment<'h>(vm: &'h Vm, parameters: Record<'h>) -> Outcome<'h> {
    assemble(vm, "assort", |code, [_, _]| {
        let accepted = code.label();
        code.accept_written_fields(parameters, accepted);
        accept_or_refuse(code);
        code.bind(accepted);
        register::that()
    })
}

/// `body` gets the parameters, and gives the register of the result.
fn assemble<'h, const N: usize>(
    vm: &'h Vm,
    name: &str,
    body: impl FnOnce(&mut Emitter<'h>, [Register; N]) -> Register,
) -> Outcome<'h> {
    let parameters = vec![String::new(); N];
    let description =
        Description { name: name.to_owned(), parameters, is_hidden: true, ..Description::default() };
    let mut code = Emitter::new(vm, description);
    let parameters = std::array::from_fn(|position| code.builder.parameter(position));
    let result = body(&mut code, parameters);
    code.give_back(result);
    code.failure.map_or(Ok(()), Err)?;
    let source = no_source()?;
    install(vm, code.builder.finish().map_err(|error| Diagnostic::syntax(&source, error))?, &source)
}

/// The source of code that nobody wrote.
pub fn no_source() -> Fallible<Rc<Source>> {
    Ok(Rc::new(Source::decode("<library>", None, Vec::new())?))
}
