//! The words that code answers without the library: members that are in a table, `has`, `next` and `throw`.

use crate::bytecode::{Instruction, Operator, Register, Target};
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::compiler::Routine;
use crate::lang::nominine::library::contexts::slot;
use crate::lang::nominine::library::numbers::Method;
use crate::lang::nominine::library::objects::{Class, LayerKind, NONE, TABLE, tags};
use crate::lang::nominine::library::runs::LAST_ANSWER;
use crate::lang::nominine::library::sequences::{LIST, POSITION};
use crate::lang::nominine::syntax::Node;

use super::Lowering;
use super::flow::{Current, Flow, Need};

impl Lowering<'_, '_> {
    /// Lowers `has` with a written name and a value. Tells whether it has those.
    pub(super) fn add_property(&mut self, flow: &mut Flow, argument: &Node) -> bool {
        let Some([name, value]) = argument.tuple() else { return false };
        let Some(name) = name.string().filter(|_| self.shared.is_written) else { return false };
        self.realise(flow);
        self.join_failures(flow);
        let (member, name) = (self.code.register(), self.code.text(name));
        let member_tags = self.argument(value, member);
        self.note_appended(member, member_tags);
        self.fail_if(flow, tags::SKIP);
        self.fail_if_id(flow, member, member_tags);
        let failure = self.failure(flow);
        self.code.jump_if(member, tags::NONE_OR_SKIP, failure);
        self.code.share(member);
        self.code.put_layer(flow.to, LayerKind::Has, name, member);
        flow.current = Current::Value(tags::RECORD);
        true
    }

    /// Jumps to `done` with the answer, where that can be had so. The current object has been realised.
    pub(super) fn ask_quickly(&mut self, flow: &Flow, word: &[u8], need: Need, done: Target) {
        let positions = self.shared.field_positions.get(word);
        let (to, traits, keyword) = (flow.to, self.shared.traits, Keyword::of(word));
        let may_be_member = keyword.is_none_or(|keyword| {
            let is_likely = traits.is_open && Method::of(keyword).is_none() && keyword.character().is_none();
            !keyword.is_universal() && !keyword.binds() && (is_likely || traits.is_spelled_by_string(keyword))
        });
        self.code.with_temporaries(|code| {
            match keyword {
                Some(Keyword::Next) => code.next_quickly(to, done),
                Some(Keyword::Throw) => code.unless(to, tags::SKIP, |code| {
                    code.share(to);
                    code.call_routine(to, Routine::Throw, &[to.into()]);
                    code.jump(done);
                }),
                _ => {}
            }
            if may_be_member && flow.may_be(tags::RECORD) {
                positions.inspect(|positions| code.read_field(to, word, positions, need, done));
                code.read_table(to, word, traits.is_open, done);
            }
        });
    }
}

impl Emitter<'_> {
    /// Replaces an iterator with its next element, and jumps. Anything else falls through.
    pub(super) fn next_quickly(&mut self, to: Register, done: Target) {
        self.when(to, Class::Run, |code| {
            code.call_routine(to, Routine::Resume, &[to.into()]);
            code.jump(done);
        });
        self.when(to, Class::Iterator, |code| {
            let (element, key, one) = (code.register(), code.register(), code.constant(1));
            code.get_slot(element, to, LIST);
            code.get_slot(key, to, POSITION);
            code.emit(Instruction::GetIndex { characters: false, to: element, container: element, key });
            code.unless(element, tags::SIGNAL, |code| {
                code.builder.binary(Operator::Add, key, key, one, code.span);
                code.set_slot(to, POSITION, key);
                code.set_slot(to, LAST_ANSWER, element);
                code.copy(to, element);
                code.jump(done);
            });
        });
    }

    fn read_table(&mut self, to: Register, name: &[u8], may_be_module: bool, done: Target) {
        let (member, [holds_table, has_table, general]) = (self.register(), [(); 3].map(|()| self.label()));
        self.jump_if(to, Class::Layer, holds_table);
        if may_be_module {
            self.when(to, Class::Context, |code| {
                code.get_slot(member, to, slot::EXTRAS);
                code.jump_if(member, tags::NONE, general);
                code.get_slot(member, member, TABLE);
                code.jump(has_table);
            });
        }
        self.jump_unless(to, Class::Fields, general);
        self.bind(holds_table);
        self.get_slot(member, to, TABLE);
        self.bind(has_table);
        self.jump_unless(member, tags::MAP, general);
        let field = self.builder.field(self.vm, name);
        self.emit(Instruction::GetField { to: member, container: member, field });
        self.jump_if(member, tags::SIGNAL, general);
        self.copy(to, member);
        self.jump_unless(to, Class::Computed, done);
        let none = self.constant(NONE);
        self.get_slot(member, to, 0);
        self.get_slot(to, to, 1);
        self.call(to, &[member.into(), to.into(), none]);
        self.jump(done);
        self.bind(general);
    }
}
