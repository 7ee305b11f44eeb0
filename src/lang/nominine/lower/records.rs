//! Making, copying and reading small records in line, so that compiled code need not allocate those that die young.

use crate::bytecode::{Instruction, Operand, Operator, Register, Target};
use crate::heap::{Record, Value};
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::library::copies::{COPY, LENGTH};
use crate::lang::nominine::library::objects::{
    Class, FIRST_FIELD, Layer, LayerKind, NEVER_ASKED, NONE, Singleton, TABLE, list, tags,
};

use super::flow::Need;
use super::register;
use super::sending::MOST_ARGUMENTS;

/// A record with more fields is copied by the library.
const MOST_FIELDS_COPIED: usize = 6;

impl<'h> Emitter<'h> {
    /// Replaces an object with a layer on it.
    pub(super) fn put_layer(&mut self, object: Register, kind: LayerKind, name: Operand, value: Register) {
        let [table, kind] = [NEVER_ASKED, kind.value()].map(|value| self.constant(value));
        self.share(object);
        self.record(object, Class::Layer, &[object.into(), table, kind, name, value.into()]);
    }

    /// Falls through only for an object whose top layer is a tag.
    pub(super) fn jump_unless_tagged(&mut self, object: Register, target: Target) {
        let (kind, tag) = (self.register(), self.constant(LayerKind::Tag.value()));
        self.jump_unless(object, Class::Layer, target);
        self.get_slot(kind, object, Layer::KIND);
        self.builder.jump_if_binary(Operator::Equal, false, (kind, tag), target, self.span);
    }

    /// Makes a record of a written tuple in `that`, and jumps, if a `param` type plainly accepts its elements as they are.
    pub(super) fn accept_written_fields(&mut self, parameters: Record<'h>, accepted: Target) {
        let accepted_tags = |field_type| match Singleton::of(field_type)? {
            Singleton::AnyType => Some(tags::OBJECT - tags::NONE_OR_SKIP),
            Singleton::NumberType => Some(tags::FLOAT),
            Singleton::StringType => Some(tags::STRING),
            Singleton::ListType => Some(tags::LIST),
            _ => None,
        };
        let field_tags: Option<Vec<_>> = list(parameters.get(1)).iter(self.vm).map(accepted_tags).collect();
        let Some(field_tags) = field_tags.filter(|all| all.len() <= MOST_ARGUMENTS) else { return };
        self.with_temporaries(|code| {
            let (that, general) = (register::that(), code.label());
            let slots = code.builder.window(FIRST_FIELD + field_tags.len());
            code.jump_unless(that, Class::Arguments, general);
            code.get_slot(slots.first, that, 0);
            let count = code.constant(field_tags.len() as i64);
            code.builder.jump_if_binary(Operator::Equal, false, (slots.first, count), general, code.span);
            for (position, tags) in field_tags.into_iter().enumerate() {
                code.get_slot(slots.at(FIRST_FIELD + position), that, 1 + position);
                code.jump_unless(slots.at(FIRST_FIELD + position), tags, general);
            }
            code.load(slots.first, parameters.get(0));
            code.load(slots.at(TABLE), NEVER_ASKED);
            code.emit(Instruction::MakeRecord { class: Class::Fields.code(), to: that, slots });
            code.jump(accepted);
            code.bind(general);
        });
    }

    /// Gives a new register with the record that an object is, under at most a tag. It jumps if there is none.
    fn record_in(&mut self, object: Register, otherwise: Target) -> Register {
        let (record, found) = (self.register(), self.label());
        self.copy(record, object);
        self.jump_if(record, Class::Fields, found);
        self.jump_unless_tagged(object, otherwise);
        self.get_slot(record, object, Layer::BENEATH);
        self.jump_unless(record, Class::Fields, otherwise);
        self.bind(found);
        record
    }

    /// Replaces a record with its field, and jumps, if that is at one of the positions.
    pub(super) fn read_field(
        &mut self,
        to: Register,
        name: &[u8],
        positions: &[usize],
        need: Need,
        done: Target,
    ) {
        let (general, name) = (self.label(), self.text(name));
        let (record, found) = (self.record_in(to, general), self.register());
        for &position in positions {
            let (elsewhere, key) =
                (self.label(), self.builder.constant(self.vm, Value::int(position as i64)));
            self.get_slot(found, record, 0);
            self.emit(Instruction::GetIndexConstant { characters: false, to: found, container: found, key });
            self.builder.jump_if_binary(Operator::Identical, false, (found, name), elsewhere, self.span);
            self.get_slot(to, record, FIRST_FIELD + position);
            if need != Need::Value {
                self.when(to, tags::FLOAT, |code| {
                    code.share(to);
                    code.set_slot(record, FIRST_FIELD + position, to);
                });
            }
            self.jump(done);
            self.bind(elsewhere);
        }
        self.bind(general);
    }
}

/// The routine that copies any object.
pub fn copy(code: &mut Emitter, [object]: [Register; 1]) -> Register {
    let (general, copied) = (code.label(), code.label());
    let (record, count) = (code.record_in(object, general), code.register());
    code.get_slot(count, record, 0);
    code.call_native(count, &LENGTH, &[count.into()]);
    for field_count in 1..=MOST_FIELDS_COPIED {
        code.with_temporaries(|code| {
            let (other_count, expected) = (code.label(), code.constant(field_count as i64));
            code.builder.jump_if_binary(Operator::Equal, false, (count, expected), other_count, code.span);
            let slots = code.builder.window(FIRST_FIELD + field_count);
            for (slot, field) in slots.iter().enumerate().skip(FIRST_FIELD) {
                code.get_slot(field, record, slot);
                code.when(field, Class::Number, |code| code.get_slot(field, field, 0));
                code.jump_if(field, tags::MUTABLE, general);
            }
            code.get_slot(slots.first, record, 0);
            code.load(slots.at(TABLE), NEVER_ASKED);
            code.emit(Instruction::MakeRecord { class: Class::Fields.code(), to: record, slots });
            code.jump(copied);
            code.bind(other_count);
        });
    }
    code.bind(general);
    code.call_native(object, &COPY, &[object.into()]);
    code.give_back(object);
    code.bind(copied);
    code.when(object, Class::Layer, |code| {
        let name = code.constant(NONE);
        code.get_slot(object, object, Layer::VALUE);
        code.put_layer(record, LayerKind::Tag, name, object);
    });
    record
}
