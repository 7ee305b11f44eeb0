//! Makes some of a parcel's values in a heap, and only what those reach.
//!
//! Whatever can change is made empty and filled later, which is what lets cycles close. A closure or a function
//! cannot change, so no cycle consists of those alone, and each is made after its parts.

use std::rc::Rc;

use hashbrown::HashMap;

use crate::bytecode::{Prototype, Role};
use crate::heap::{Exhausted, Global, List, Map, Root, Scope, Tag, Value};
use crate::source::Source;
use crate::vm::{Fallible, Function, Outcome, Rules, Vm};

use super::{PackedObject, Parcel, Part};

impl Parcel {
    /// A list of the values at these positions. `key_rules` store under the keys that are lists or maps, which only
    /// a language knows how to hash.
    pub fn unpack<'h>(
        &self,
        vm: &'h Vm,
        positions: impl Iterator<Item = usize>,
        key_rules: &dyn Rules,
    ) -> Fallible<List<'h>> {
        let mut unpacker = Unpacker {
            vm,
            parcel: self,
            objects: vm.gather(self.objects.len(), self.objects.iter().map(|_| Value::UNBOUND))?,
            functions: HashMap::new(),
            globals: HashMap::new(),
            sources: HashMap::new(),
            scopes: HashMap::new(),
            empty_objects: Vec::new(),
            empty_globals: Vec::new(),
        };
        let values = vm.list(&[])?;
        for position in positions {
            values.push(vm, unpacker.value(self.contents[position])?)?;
        }
        unpacker.fill_all(key_rules)?;
        Ok(values)
    }
}

/// The tables give what has been made, by its number in the parcel.
struct Unpacker<'p, 'h> {
    vm: &'h Vm,
    parcel: &'p Parcel,
    objects: Vec<Value<'h>>,
    functions: HashMap<usize, Rc<Function>>,
    globals: HashMap<usize, Global>,
    sources: HashMap<usize, Rc<Source>>,
    scopes: HashMap<usize, Rc<Scope>>,
    empty_objects: Vec<usize>,
    empty_globals: Vec<usize>,
}

impl<'h> Unpacker<'_, 'h> {
    fn value(&mut self, part: Part) -> Outcome<'h> {
        self.vm.check_limits()?;
        let wanted = match part {
            Part::Scalar(value) => return Ok(value),
            Part::Object(number) => number,
        };
        // Closures can capture one another in a chain of any length.
        let (mut current, mut waiting) = (wanted, Vec::new());
        while self.is_missing(wanted) {
            if let Some(capture) = self.missing_capture(current) {
                waiting.push(std::mem::replace(&mut current, capture));
            } else {
                if self.is_missing(current) {
                    self.objects[current] = self.make(current)?;
                }
                current = waiting.pop().unwrap_or(wanted);
            }
        }
        Ok(self.objects[wanted])
    }

    fn is_missing(&self, object: usize) -> bool {
        self.objects[object].tag() == Tag::Unbound
    }

    fn missing_capture(&self, object: usize) -> Option<usize> {
        let PackedObject::Closure { captures, .. } = &self.parcel.objects[object] else { return None };
        captures.iter().find_map(|&capture| match capture {
            Part::Object(number) if self.is_missing(number) => Some(number),
            _ => None,
        })
    }

    fn make(&mut self, number: usize) -> Outcome<'h> {
        let vm = self.vm;
        let value: Value = match &self.parcel.objects[number] {
            PackedObject::Text { bytes, is_interned: true } => return Ok(vm.intern(bytes).into()),
            PackedObject::Text { bytes, .. } => return Ok(vm.text(bytes)?.into()),
            PackedObject::Remade(remake) => return remake(vm),
            PackedObject::Closure { function, captures } => {
                let captures: Vec<_> =
                    captures.iter().map(|&part| self.value(part)).collect::<Fallible<_>>()?;
                return Ok(self.function(*function)?.closure(vm, &captures)?.into());
            }
            PackedObject::Floats(floats) => vm.float_list(floats.iter().copied())?.into(),
            PackedObject::Ints(ints) => vm.int_list(ints.iter().copied())?.into(),
            &PackedObject::Range { start, length } => vm.range(start, start + length as i64).into(),
            PackedObject::List(_) => vm.list(&[])?.into(),
            PackedObject::Map { .. } => vm.empty_map().into(),
            &PackedObject::Module { scope, is_frozen, .. } => vm.module(self.scope(scope), is_frozen)?.into(),
            PackedObject::Record { class, slots } => {
                vm.record(*class, &vec![Value::NULL; slots.len()])?.into()
            }
            PackedObject::Bytes(bytes) => vm.zeroed_bytes(bytes.len())?.into(),
        };
        // The copy may have several owners, and a language that copies on write has not seen it get them.
        if matches!(value.tag(), Tag::List | Tag::Map) {
            value.mark_shared();
        }
        self.empty_objects.push(number);
        Ok(value)
    }

    fn fill_all(&mut self, key_rules: &dyn Rules) -> Fallible<()> {
        let (vm, parcel, mut keyed_by_content) = (self.vm, self.parcel, Vec::new());
        loop {
            if let Some(object) = self.empty_objects.pop() {
                keyed_by_content.extend(self.fill(object)?);
            } else if let Some(global) = self.empty_globals.pop() {
                self.value(parcel.globals[global].value)?;
            } else {
                break;
            }
        }
        // A key must be whole before it is hashed, and a map inside a key was met after the map that has the key.
        for (map, entries) in keyed_by_content.into_iter().rev() {
            for (key, value) in entries {
                match key.tag() {
                    Tag::List | Tag::Map => key_rules.set_index(vm, map.into(), key, value)?,
                    _ => map.set(vm, key, value)?,
                }
            }
        }
        // These come last, so that each module has declared its own in their order.
        for (number, global) in std::mem::take(&mut self.globals) {
            let packed = &parcel.globals[number];
            match self.value(packed.value)? {
                _ if global.is_declared() => {}
                value if packed.is_declared => global.set(vm, value),
                value => global.set_fallback(vm, value),
            }
        }
        Ok(())
    }

    /// A map that has a list or a map as a key is left empty, and given back with its entries.
    fn fill(&mut self, number: usize) -> Fallible<Option<(Map<'h>, Entries<'h>)>> {
        let (vm, object) = (self.vm, self.objects[number]);
        let list = || object.as_list().expect("it was made as a list");
        let record = || object.as_record().expect("it was made as a record");
        match &self.parcel.objects[number] {
            PackedObject::List(elements) => {
                for &element in elements {
                    list().push(vm, self.value(element)?)?;
                }
            }
            PackedObject::Record { slots, .. } => {
                for (index, &slot) in slots.iter().enumerate() {
                    record().set(vm, index, self.value(slot)?);
                }
            }
            PackedObject::Bytes(bytes) => record().as_bytes().expect("it was made as bytes").write(0, bytes),
            PackedObject::Map { entries, has_fields } => return self.fill_map(object, entries, *has_fields),
            PackedObject::Module { entries, .. } => return self.fill_map(object, entries, false),
            _ => {}
        }
        Ok(None)
    }

    fn fill_map(
        &mut self,
        map: Value<'h>,
        parts: &[(Part, Part)],
        has_fields: bool,
    ) -> Fallible<Option<(Map<'h>, Entries<'h>)>> {
        let (vm, map, mut entries) = (self.vm, map.as_map().expect("it was made as a map"), Vec::new());
        vm.reserve_in(&mut entries, parts.len())?;
        for &(key, value) in parts {
            entries.push((self.value(key)?, self.value(value)?));
        }
        if entries.iter().any(|(key, _)| matches!(key.tag(), Tag::List | Tag::Map)) {
            return Ok(Some((map, entries)));
        }
        for (key, value) in entries {
            vm.check_stop()?;
            match key.as_text() {
                Some(name) if has_fields => map.set_field(vm, name, value)?,
                _ => map.set(vm, key, value)?,
            }
        }
        Ok(None)
    }

    fn function(&mut self, number: usize) -> Fallible<Rc<Function>> {
        if let Some(function) = self.functions.get(&number) {
            return Ok(Rc::clone(function));
        }
        let (vm, parcel) = (self.vm, self.parcel);
        let packed = &parcel.functions[number];
        let (mut code, mut globals) = (packed.code.0.clone(), packed.globals.iter());
        for instruction in &mut code {
            instruction.visit(|_, role| {
                if let Role::Global(global) = role {
                    *global = self.global(*globals.next().expect("each was packed"));
                }
            });
        }
        let prototype = Prototype {
            description: packed.description.clone(),
            code,
            spans: packed.spans.clone(),
            register_count: packed.register_count,
            constants: self.roots(&packed.constants)?,
            fields: self.roots(&packed.fields)?,
            shapes: packed.shapes.iter().map(|keys| self.roots(keys)).collect::<Fallible<_>>()?,
            call_count: packed.call_count,
            children: Vec::new(),
            handlers: packed.handlers.clone(),
        };
        if !prototype.shapes.iter().all(|keys| has_shape(vm, keys)) {
            return Err(Exhausted.into());
        }
        let children = packed.children.iter().map(|&child| self.function(child)).collect::<Fallible<_>>()?;
        let copy_source = || Rc::new(parcel.sources[packed.source].clone());
        let source = self.sources.entry(packed.source).or_insert_with(copy_source);
        let function =
            vm.register(|index| Function::new(vm, index, prototype, children, source, packed.rules));
        self.functions.insert(number, Rc::clone(&function));
        Ok(function)
    }

    fn roots(&mut self, parts: &[Part]) -> Fallible<Vec<Root>> {
        parts.iter().map(|&part| Ok(self.vm.root(self.value(part)?))).collect()
    }

    fn global(&mut self, number: usize) -> Global {
        if let Some(&global) = self.globals.get(&number) {
            return global;
        }
        let packed = &self.parcel.globals[number];
        // One that no module has needs no scope: the function that names it keeps it.
        let scope = packed.scope.map(|scope| self.scope(scope)).unwrap_or_default();
        let global = scope.global(self.vm, &packed.name);
        self.globals.insert(number, global);
        self.empty_globals.push(number);
        global
    }

    fn scope(&mut self, number: usize) -> Rc<Scope> {
        Rc::clone(self.scopes.entry(number).or_default())
    }
}

type Entries<'h> = Vec<(Value<'h>, Value<'h>)>;

/// A heap makes only so many shapes, and this one may have used them up.
fn has_shape(vm: &Vm, keys: &[Root]) -> bool {
    vm.shape(&keys.iter().filter_map(|key| key.get(vm).as_text()).collect::<Vec<_>>()).is_some()
}
