//! From a script's values to JSON. An error says where in the value the trouble is, as in `v["rows"][3]`.

use super::MOST_LEVELS;
use crate::heap::{Map, Value, View};
use crate::lang::common::numbers::write_int;
use crate::library::files::Emit;
use crate::library::table::{Call, describe, show, write_float};
use crate::vm::{Fallible, Fault};

/// A long string is escaped in pieces of this size.
const PIECE_BYTES: usize = 16 << 10;
const MOST_KEYS_SHOWN: usize = 8;

pub fn write<'h>(call: Call<'_, 'h>, value: Value<'h>, indent: Option<usize>, emit: Emit) -> Fallible<()> {
    Writer { call, indent, emit, scratch: Vec::new(), path: Vec::new() }.value(value)
}

struct Writer<'a, 'c, 'h> {
    call: Call<'c, 'h>,
    indent: Option<usize>,
    emit: Emit<'a>,
    scratch: Vec<u8>,
    /// The containers that are being written, each with the key or index at hand.
    path: Vec<(Value<'h>, Value<'h>)>,
}

impl<'h> Writer<'_, '_, 'h> {
    fn value(&mut self, value: Value<'h>) -> Fallible<()> {
        let vm = self.call.vm;
        vm.check_stop()?;
        match value.view() {
            View::Null => (self.emit)(b"null"),
            View::Bool(bool) => (self.emit)(if bool { b"true" } else { b"false" }),
            View::Int(int) => self.spelt(|text| write_int(text, int)),
            View::Float(float) if float.is_finite() => self.spelt(|text| write_float(text, float)),
            View::Text(text) => self.string(&text.to_str()),
            View::List(list) => self.container(value, b"[]", (0..).map(Value::int).zip(list.iter(vm))),
            View::Map(map) => self.container(value, b"{}", map.iter(vm)),
            _ => {
                Err(self
                    .refuse(self.path.len(), &format!("is {}, which JSON cannot hold", describe(vm, value))))
            }
        }
    }

    fn spelt(&mut self, spell: impl FnOnce(&mut Vec<u8>)) -> Fallible<()> {
        self.scratch.clear();
        spell(&mut self.scratch);
        (self.emit)(&self.scratch)
    }

    fn string(&mut self, mut text: &str) -> Fallible<()> {
        (self.emit)(b"\"")?;
        while !text.is_empty() {
            self.call.vm.check_stop()?;
            let (piece, rest) = text.split_at(text.floor_char_boundary(PIECE_BYTES));
            self.scratch.clear();
            serde_json::to_writer(&mut self.scratch, piece).expect("a vector takes any string");
            (self.emit)(&self.scratch[1..self.scratch.len() - 1])?;
            text = rest;
        }
        (self.emit)(b"\"")
    }

    fn container(
        &mut self,
        container: Value<'h>,
        brackets: &[u8; 2],
        entries: impl Iterator<Item = (Value<'h>, Value<'h>)>,
    ) -> Fallible<()> {
        let depth = self.path.len();
        if self.path.iter().any(|(outer, _)| outer.is_identical(container)) {
            return Err(self.refuse(depth, "leads back to what holds it, and JSON cannot hold a cycle"));
        }
        if depth == MOST_LEVELS {
            return Err(self.refuse(0, &format!("is nested past the limit of {MOST_LEVELS} levels")));
        }
        (self.emit)(&brackets[..1])?;
        let mut is_empty = true;
        for (key, value) in entries {
            (self.emit)(if is_empty { b"" } else { b"," })?;
            self.new_line(depth + 1)?;
            container.as_map().map_or(Ok(()), |map| self.key(map, key))?;
            self.path.push((container, key));
            self.value(value)?;
            self.path.pop();
            is_empty = false;
        }
        if !is_empty {
            self.new_line(depth)?;
        }
        (self.emit)(&brackets[1..])
    }

    /// An int becomes a string, as in Python, unless the map has that string too.
    fn key(&mut self, map: Map<'h>, key: Value<'h>) -> Fallible<()> {
        let vm = self.call.vm;
        match key.view() {
            View::Text(text) => self.string(&text.to_str())?,
            View::Int(int) if !self.has_string_key(map, &int.to_string()) => self.string(&int.to_string())?,
            _ => {
                let problem =
                    format!("has {} as a key, but JSON's keys are distinct strings", describe(vm, key));
                return Err(self.refuse(self.path.len(), &problem));
            }
        }
        (self.emit)(if self.indent.is_some() { b": " } else { b":" })
    }

    fn has_string_key(&self, map: Map<'h>, key: &str) -> bool {
        let vm = self.call.vm;
        vm.text(key).is_ok_and(|key| map.position(vm, key.into()).is_some())
    }

    fn new_line(&mut self, depth: usize) -> Fallible<()> {
        let Some(indent) = self.indent else { return Ok(()) };
        self.spelt(|text| {
            text.extend(std::iter::once(b'\n').chain(std::iter::repeat_n(b' ', indent * depth)))
        })
    }

    /// The error about the value that lies `depth` levels down the path.
    fn refuse(&self, depth: usize, problem: &str) -> Fault {
        let keys = self.path[..depth.min(MOST_KEYS_SHOWN)].iter();
        let place: String = keys.map(|&(_, key)| format!("[{}]", show(self.call.vm, key))).collect();
        self.call.error(format!("`v{place}{}` {problem}", if depth > MOST_KEYS_SHOWN { "..." } else { "" }))
    }
}
