//! Fills a parcel. Each object gets its number when it is first met, and is copied when its turn comes.

use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::HashMap;

use crate::bytecode::Role;
use crate::heap::{Elements, Global, List, Map, Scope, Value, View};
use crate::source::Source;
use crate::vm::{Fallible, Function, Vm};

use super::{Code, PackedFunction, PackedGlobal, PackedObject, Parcel, Part, Substitute};

/// What an object takes beyond its parts, here and in the table of those met.
const OBJECT_BYTES: usize = size_of::<PackedObject>() + 64;

impl Parcel {
    pub fn pack<'h>(
        vm: &'h Vm,
        values: impl ExactSizeIterator<Item = Value<'h>>,
        substitute: Substitute,
    ) -> Fallible<Self> {
        let mut packer = Packer {
            vm,
            substitute,
            parcel: Parcel::default(),
            waiting: VecDeque::new(),
            objects: HashMap::new(),
            functions: HashMap::new(),
            globals: HashMap::new(),
            sources: HashMap::new(),
            scopes: HashMap::new(),
        };
        packer.parcel.contents = packer.parts(values)?;
        while let Some(value) = packer.waiting.pop_front() {
            let object = packer.object(value)?;
            packer.parcel.objects.push(object);
        }
        packer.find_scopes_of_globals();
        Ok(packer.parcel)
    }
}

/// The tables give the numbers of what has been met.
struct Packer<'h> {
    vm: &'h Vm,
    substitute: Substitute,
    parcel: Parcel,
    waiting: VecDeque<Value<'h>>,
    objects: HashMap<u64, usize>,
    functions: HashMap<usize, usize>,
    globals: HashMap<Global, usize>,
    sources: HashMap<*const Source, usize>,
    scopes: HashMap<*const Scope, (usize, Rc<Scope>)>,
}

impl<'h> Packer<'h> {
    /// Counts memory before it is taken.
    fn count(&mut self, bytes: usize) -> Fallible<()> {
        self.parcel.bytes = self.parcel.bytes.saturating_add(bytes);
        self.vm.check_stop()?;
        Ok(self.vm.afford(self.parcel.bytes)?)
    }

    fn each<T, U>(
        &mut self,
        items: impl ExactSizeIterator<Item = T>,
        mut pack: impl FnMut(&mut Self, T) -> Fallible<U>,
    ) -> Fallible<Vec<U>> {
        self.count(items.len().saturating_mul(size_of::<U>()))?;
        let mut packed = Vec::new();
        self.vm.reserve_in(&mut packed, items.len())?;
        for item in items {
            self.vm.check_stop()?;
            packed.push(pack(self, item)?);
        }
        Ok(packed)
    }

    fn parts(&mut self, values: impl ExactSizeIterator<Item = Value<'h>>) -> Fallible<Vec<Part>> {
        self.each(values, Self::part)
    }

    fn part(&mut self, value: Value<'h>) -> Fallible<Part> {
        if !value.tag().is_reference() {
            // SAFETY: no collection concerns a scalar.
            return Ok(Part::Scalar(unsafe { value.detached() }));
        }
        let next = self.objects.len();
        let number = *self.objects.entry(value.bits()).or_insert(next);
        if number == next {
            self.count(OBJECT_BYTES)?;
            self.waiting.push_back(value);
        }
        Ok(Part::Object(number))
    }

    fn bytes(&mut self, bytes: &[u8]) -> Fallible<Vec<u8>> {
        self.count(bytes.len())?;
        let mut copy = Vec::new();
        self.vm.extend(&mut copy, bytes).map(|()| copy)
    }

    fn object(&mut self, value: Value<'h>) -> Fallible<PackedObject> {
        let may_be_remade = value.as_record().is_some() || value.as_map().is_some_and(Map::is_frozen);
        if may_be_remade && let Some(remake) = (self.substitute)(self.vm, value)? {
            return Ok(PackedObject::Remade(remake));
        }
        Ok(match value.view() {
            View::Text(text) => {
                PackedObject::Text { bytes: self.bytes(text.bytes())?, is_interned: text.is_interned() }
            }
            View::List(list) => self.list(list)?,
            View::Map(map) => self.map(map)?,
            View::Record(record) => match record.as_bytes() {
                Some(bytes) => {
                    self.count(bytes.len())?;
                    PackedObject::Bytes(bytes.to_vec(0, bytes.len()))
                }
                None => PackedObject::Record { class: record.class(), slots: self.parts(record.iter())? },
            },
            View::Closure(closure) => PackedObject::Closure {
                function: self.function(Function::of(closure))?,
                captures: self.parts((0..closure.capture_count()).map(|index| closure.capture(index)))?,
            },
            _ => unreachable!("scripts hold no other objects"),
        })
    }

    fn list(&mut self, list: List<'h>) -> Fallible<PackedObject> {
        let elements = list.iter(self.vm);
        Ok(match list.elements() {
            Elements::Floats => {
                PackedObject::Floats(self.each(elements, |_, float| Ok(f64::from_bits(float.bits())))?)
            }
            Elements::Ints => PackedObject::Ints(self.each(elements, |_, int| Ok(int.bits() as i64))?),
            Elements::Range => {
                let start = list.get(self.vm, 0).and_then(Value::as_int).unwrap_or(0);
                PackedObject::Range { start, length: list.len() }
            }
            _ => PackedObject::List(self.parts(elements)?),
        })
    }

    fn map(&mut self, map: Map<'h>) -> Fallible<PackedObject> {
        let shape = map.shape(self.vm);
        let entries = self
            .each(map.iter(self.vm), |packer, (key, value)| Ok((packer.part(key)?, packer.part(value)?)))?;
        let Some(scope) = shape.scope() else {
            return Ok(PackedObject::Map { entries, has_fields: shape.field_count() > 0 });
        };
        let next = self.scopes.len();
        let scope = self.scopes.entry(Rc::as_ptr(scope)).or_insert((next, Rc::clone(scope))).0;
        Ok(PackedObject::Module { entries, scope, is_frozen: map.is_frozen() })
    }

    /// This recurses only as deep as the source nests its functions.
    fn function(&mut self, function: &'h Function) -> Fallible<usize> {
        if let Some(&number) = self.functions.get(&function.address()) {
            return Ok(number);
        }
        self.count(function.bytes())?;
        let (vm, mut code, mut globals) = (self.vm, Vec::new(), Vec::new());
        for mut instruction in function.code.iter().map(|slot| slot.instruction) {
            instruction.visit(|_, role| {
                if let Role::Global(global) = role {
                    globals.push(*global);
                }
            });
            code.push(instruction);
        }
        let packed = PackedFunction {
            description: function.description.clone(),
            source: self.source(&function.source)?,
            rules: function.rules,
            code: Code(code),
            globals: self.each(globals.into_iter(), Self::global)?,
            spans: function.spans.to_vec(),
            handlers: function.handlers.to_vec(),
            register_count: function.register_count,
            constants: self.parts(function.constants.iter().map(|constant| constant.get()))?,
            fields: self.parts(function.fields.iter().map(|field| field.name.into()))?,
            shapes: self.each(function.shapes.iter(), |packer, shape| {
                packer.parts(shape.keys(vm).map(Value::from))
            })?,
            call_count: function.calls.len(),
            children: self.each(function.children.iter(), |packer, child| packer.function(child))?,
        };
        self.functions.insert(function.address(), self.parcel.functions.len());
        self.parcel.functions.push(packed);
        Ok(self.parcel.functions.len() - 1)
    }

    fn source(&mut self, source: &Rc<Source>) -> Fallible<usize> {
        let next = self.sources.len();
        let number = *self.sources.entry(Rc::as_ptr(source)).or_insert(next);
        if number == next {
            self.count(source.bytes().len())?;
            self.parcel.sources.push(Source::clone(source));
        }
        Ok(number)
    }

    fn global(&mut self, global: Global) -> Fallible<usize> {
        let next = self.globals.len();
        let number = *self.globals.entry(global).or_insert(next);
        if number == next {
            let (name, value) = (self.bytes(global.name(self.vm).bytes())?, self.part(global.get(self.vm))?);
            self.parcel.globals.push(PackedGlobal {
                name,
                value,
                is_declared: global.is_declared(),
                scope: None,
            });
        }
        Ok(number)
    }

    fn find_scopes_of_globals(&mut self) {
        for (&global, &number) in &self.globals {
            let packed = &mut self.parcel.globals[number];
            let owner =
                self.scopes.values().find(|(_, scope)| scope.find(self.vm, &packed.name) == Some(global));
            packed.scope = owner.map(|&(number, _)| number);
        }
    }
}
