//! Bytecode as text, with the source line above the instructions that came from it.

use std::fmt::Write;

use crate::heap::Heap;
use crate::source::Source;

use super::{Instruction, Prototype, Role};

/// The function, and then each function inside it.
pub fn listing(heap: &Heap, source: &Source, prototype: &Prototype) -> String {
    let mut text = String::new();
    let mut pending = vec![prototype];
    while let Some(prototype) = pending.pop() {
        write_function(&mut text, heap, source, prototype).expect("writing to a string cannot fail");
        pending.extend(prototype.children.iter().rev());
    }
    text
}

fn write_function(
    text: &mut String,
    heap: &Heap,
    source: &Source,
    prototype: &Prototype,
) -> std::fmt::Result {
    let (name, parameters) = (&prototype.description.name, prototype.description.parameters.join(", "));
    writeln!(text, "function {name}({parameters}), {} registers", prototype.register_count)?;
    let mut shown_line = 0;
    for (position, (&instruction, span)) in prototype.code.iter().zip(&prototype.spans).enumerate() {
        let line = source.line_of(span.start);
        if std::mem::replace(&mut shown_line, line) != line {
            writeln!(text, "  ; {line}: {}", source.place(*span).text.trim())?;
        }
        let operands = operands(heap, prototype, position, instruction).join(", ");
        writeln!(text, "  {position:4}  {:22} {operands}", instruction.name())?;
    }
    for handler in &prototype.handlers {
        let key = handler.key.map_or("any error".into(), |key| format!("key r{}", key.index()));
        let payload = handler.payload.index();
        writeln!(text, "  handler {:?}: {key}, payload r{payload} -> {}", handler.covers, handler.target)?;
    }
    writeln!(text)
}

fn operands(
    heap: &Heap,
    prototype: &Prototype,
    position: usize,
    mut instruction: Instruction,
) -> Vec<String> {
    let mut operands = Vec::new();
    instruction.visit(|name, role| {
        operands.push(match role {
            Role::Read(register) | Role::Write(register) => format!("r{}", register.index()),
            Role::ReadAll(window) | Role::Passed(window) | Role::Iteration(window) => {
                format!("r{}..r{}", window.first.index(), window.first.index() + usize::from(window.count))
            }
            Role::Constant(constant) => format!("{:?}", prototype.constants[constant.index()].get(heap)),
            Role::Global(global) => global.name(heap).to_str().into_owned(),
            Role::Target(target) => format!("-> {}", target.from(position)),
            Role::Field(field) => format!("{:?}", prototype.fields[*field as usize].get(heap)),
            Role::Index(index) => format!("{name} {index}"),
            Role::Slot(slot) => format!("{name} {slot}"),
            Role::Class(class) => format!("{name} {class}"),
            Role::Flag(flag) => format!("{name} {flag}"),
            Role::Tags(tags) => format!("{tags:?}"),
            Role::Operator(operator) => format!("{operator:?}"),
            Role::UnaryOperator(operator) => format!("{operator:?}"),
        });
    });
    operands
}
