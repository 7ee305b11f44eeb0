//! The steps that routines are made of. Each result has a register of its own.

use crate::bytecode::{Instruction, Operand, Register, Target};
use crate::heap::{TagSet, Value};
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::arguments::GIVE;
use crate::lang::nominine::library::compiler::Routine;
use crate::lang::nominine::library::objects::{NONE, tags};
use crate::lang::nominine::library::words::ASK;
use crate::vm::Native;

fn operands(registers: &[Register]) -> Vec<Operand> {
    registers.iter().map(|&register| register.into()).collect()
}

impl Emitter<'_> {
    pub(super) fn answer_of(&mut self, native: &'static Native, arguments: &[Register]) -> Register {
        let answer = self.register();
        self.call_native(answer, native, &operands(arguments));
        answer
    }

    pub(super) fn result_of(&mut self, routine: Routine, arguments: &[Register]) -> Register {
        let result = self.register();
        self.call_routine(result, routine, &operands(arguments));
        result
    }

    /// Calls the first register with the others.
    pub(super) fn result_of_call(&mut self, callee_and_arguments: &[Register]) -> Register {
        let result = self.register();
        self.call(result, &operands(callee_and_arguments));
        result
    }

    pub(super) fn slot(&mut self, record: Register, slot: usize) -> Register {
        let value = self.register();
        self.get_slot(value, record, slot);
        value
    }

    pub(super) fn none(&mut self) -> Register {
        let none = self.register();
        self.load(none, NONE);
        none
    }

    pub(super) fn string(&mut self, text: &str) -> Register {
        let string = self.register();
        self.load(string, self.vm.intern(text));
        string
    }

    pub(super) fn element(&mut self, container: Register, key: Register) -> Register {
        let to = self.register();
        self.emit(Instruction::GetIndex { characters: false, to, container, key });
        to
    }

    pub(super) fn ask(&mut self, receiver: Register, keyword: Keyword) -> Register {
        let word = self.string(keyword.spelling());
        self.answer_of(&ASK, &[receiver, word])
    }

    pub(super) fn send(&mut self, receiver: Register, keyword: Keyword, argument: Register) -> Register {
        let method = self.ask(receiver, keyword);
        self.answer_of(&GIVE, &[method, argument])
    }

    pub(super) fn give_back_if(&mut self, value: Register, tags: TagSet, result: Value<'static>) {
        self.when(value, tags, |code| {
            code.load(value, result);
            code.give_back(value);
        });
    }

    pub(super) fn traverse(&mut self, sequence: Register, body: impl FnOnce(&mut Self, Register)) {
        let iterator = self.ask(sequence, Keyword::Each);
        self.repeat(|code, done| {
            let (element, known) = (code.register(), code.label());
            code.copy(element, iterator);
            code.next_quickly(element, known);
            let answer = code.ask(iterator, Keyword::Next);
            code.copy(element, answer);
            code.bind(known);
            code.jump_if(element, tags::NONE, done);
            body(code, element);
        });
    }

    /// `body` gets the position, the element, and the label that ends the loop.
    pub(super) fn for_each_in_list(
        &mut self,
        list: Register,
        body: impl FnOnce(&mut Self, Register, Register, Target),
    ) {
        let state = self.builder.window(5);
        self.copy(state.at(0), list);
        self.load(state.at(1), 0);
        self.load(state.at(2), NONE);
        self.repeat(|code, done| {
            code.emit(Instruction::Iterate { characters: false, state, target: done });
            body(code, state.at(3), state.at(4), done);
        });
    }
}
