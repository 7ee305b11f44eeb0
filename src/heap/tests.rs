//! Seeded random operations on the heap's containers, checked against plain Rust models while collections
//! move everything about. Each container is read only now and then, since reading can change how it is kept.

use std::rc::Rc;

use super::{Elements, Global, Heap, HeapOptions, List, Root, Scope, Value, View, hash_of};
use crate::lang::common::random::Random;

const SEEDS: u64 = 12;
const STEPS: usize = 2500;
const CONTAINERS: usize = 6;

/// A value outside the heap.
#[derive(Clone, Debug, PartialEq)]
enum Item {
    Null,
    Bool(bool),
    Int(i64),
    FloatBits(u64),
    Text(String),
}

impl Item {
    /// Each `variety` adds a kind of item that needs wider storage than those before it.
    fn random(random: &mut Random, variety: usize) -> Self {
        match random.below(variety + 1) {
            0 => Self::Int(random.within(-99..=99)),
            1 => Self::FloatBits(random.pick(&[0.5, -0.0, f64::NAN, -f64::NAN, f64::INFINITY]).to_bits()),
            2 => Self::Int(*random.pick(&[i64::MIN, 1 << 47, (1 << 47) - 1, -(1 << 47)])),
            3 => Self::Bool(random.chance(50)),
            4 => Self::Null,
            _ => Self::Text(format!("text {}", random.below(100))),
        }
    }

    fn any(random: &mut Random) -> Self {
        Self::random(random, 7)
    }

    fn of(value: Value) -> Self {
        match value.view() {
            View::Null => Self::Null,
            View::Bool(truth) => Self::Bool(truth),
            View::Int(int) => Self::Int(int),
            View::Float(float) => Self::FloatBits(float.to_bits()),
            View::Text(text) => Self::Text(text.to_str().into_owned()),
            _ => panic!("{value:?} was never stored"),
        }
    }

    fn value<'h>(&self, heap: &'h Heap) -> Value<'h> {
        match self {
            Self::Null => Value::NULL,
            Self::Bool(truth) => (*truth).into(),
            Self::Int(int) => (*int).into(),
            Self::FloatBits(bits) => f64::from_bits(*bits).into(),
            Self::Text(text) => heap.text(text).unwrap().into(),
        }
    }
}

/// Something in a heap, and what it should hold.
trait Modelled: Sized {
    fn create(heap: &Heap, random: &mut Random) -> Self;
    /// Changes it in place, or gives another that is derived from it.
    fn step(&mut self, heap: &Heap, random: &mut Random) -> Option<Self>;
    fn check(&self, heap: &Heap);
}

/// Runs the steps on a few containers at once, and shows `observe` each one that is about to take a step.
fn exercise<T: Modelled>(mut observe: impl FnMut(&Heap, &T)) {
    let (mut minor, mut major) = (0, 0);
    for seed in 0..SEEDS {
        let mut heap = Heap::new(HeapOptions { stress: true, ..HeapOptions::default() });
        let mut random = Random::new(seed);
        let mut all: Vec<_> = (0..CONTAINERS).map(|_| T::create(&heap, &mut random)).collect();
        let mut current = 0;
        for _ in 0..STEPS {
            // Long runs on one container build up the histories that short ones never reach.
            if random.chance(10) {
                current = random.below(CONTAINERS);
            }
            observe(&heap, &all[current]);
            if let Some(derived) = all[current].step(&heap, &mut random) {
                current = if random.chance(70) { current } else { random.below(CONTAINERS) };
                all[current] = derived;
            }
            match random.below(200) {
                0 => all[random.below(CONTAINERS)] = T::create(&heap, &mut random),
                1..=10 => random.pick(&all).check(&heap),
                11..=40 => *(if collect(&mut heap) { &mut major } else { &mut minor }) += 1,
                _ => {}
            }
        }
        all.iter().for_each(|container| container.check(&heap));
    }
    assert!(minor > 0 && major > 0, "{minor} minor and {major} major collections");
}

/// Tells whether old objects were freed, which only a major collection does.
fn collect(heap: &mut Heap) -> bool {
    let before = heap.used_bytes();
    // SAFETY: no handle is alive while the heap is borrowed mutably, and the tests keep their values in roots.
    unsafe { heap.collect(|_| {}) }.unwrap();
    heap.used_bytes() < before
}

struct ModelledList {
    root: Root,
    items: Vec<Item>,
    variety: usize,
}

impl ModelledList {
    fn list<'h>(&self, heap: &'h Heap) -> List<'h> {
        self.root.get(heap).as_list().unwrap()
    }
}

impl Modelled for ModelledList {
    fn create(heap: &Heap, random: &mut Random) -> Self {
        let (length, variety) = (*random.pick(&[0, 3, 15, 40, 200, 1500]), *random.pick(&[0, 0, 1, 2, 7]));
        let (list, items) = if random.chance(20) {
            (heap.range(-2, length as i64 - 2), (-2..).take(length).map(Item::Int).collect())
        } else {
            let item = Item::random(random, variety.max(3));
            (heap.filled_list(length, item.value(heap)).unwrap(), vec![item; length])
        };
        Self { root: heap.root(list.into()), items, variety }
    }

    fn step(&mut self, heap: &Heap, random: &mut Random) -> Option<Self> {
        let (list, index) = (self.list(heap), random.below(self.items.len()));
        let variety = self.variety + usize::from(random.chance(2));
        let item = Item::random(random, variety);
        let derived = |list: List, added: Option<Item>| {
            let items = self.items.iter().cloned().chain(added).collect();
            Some(Self { root: heap.root(list.into()), items, ..*self })
        };
        match random.below(100) {
            0..45 => return derived(list.appended(heap, item.value(heap)).unwrap(), Some(item)),
            45..47 => return derived(list.shallow_copy(heap).unwrap(), None),
            47..80 if index < self.items.len() => {
                if list.try_set(index, item.value(heap)).is_none() {
                    list.set(heap, index, item.value(heap)).unwrap();
                }
                self.items[index] = item;
            }
            80..85 => {
                list.push(heap, item.value(heap)).unwrap();
                self.items.push(item);
            }
            85 => {
                self.items.truncate(self.items.len().saturating_sub(3));
                list.truncate(heap, self.items.len()).unwrap();
            }
            _ => assert_eq!(list.get(heap, index).map(Item::of).as_ref(), self.items.get(index)),
        }
        None
    }

    fn check(&self, heap: &Heap) {
        assert_eq!(self.list(heap).iter(heap).map(Item::of).collect::<Vec<_>>(), self.items);
    }
}

#[test]
fn lists_that_share_storage_stay_independent() {
    let mut unseen = Elements::ALL.to_vec();
    exercise(|heap, list: &ModelledList| unseen.retain(|&kind| kind != list.list(heap).elements()));
    assert_eq!(unseen, []);
}

struct ModelledText(Root, String);

impl Modelled for ModelledText {
    fn create(heap: &Heap, random: &mut Random) -> Self {
        let content = random.pick(&["a", "é", "漢😀z"]).repeat(*random.pick(&[0, 1, 50, 600]));
        let text = if random.chance(30) { heap.intern(&content) } else { heap.text(&content).unwrap() };
        Self(heap.root(text.into()), content)
    }

    fn step(&mut self, heap: &Heap, random: &mut Random) -> Option<Self> {
        let text = self.0.get(heap).as_text().unwrap();
        if random.chance(60) {
            let suffix = *random.pick(&["", "x", "yz", "\0", "ß", "😀 and more"]);
            let longer = text.appended(heap, suffix.as_bytes()).unwrap();
            return Some(Self(heap.root(longer.into()), self.1.clone() + suffix));
        } else if random.chance(25) {
            let prefix = *random.pick(&["", "p", "é", "a piece that is not short"]);
            let longer = heap.text(prefix).unwrap().joined(heap, text).unwrap();
            return Some(Self(heap.root(longer.into()), prefix.to_owned() + &self.1));
        } else if random.chance(25) {
            let start = random.below(text.character_count() / 3 + 1);
            let count =
                text.character_count() - start - random.below((text.character_count() - start) / 2 + 1);
            let slice = text.slice(heap, start, count).unwrap();
            return Some(Self(heap.root(slice.into()), self.1.chars().skip(start).take(count).collect()));
        }
        let index = random.below(text.character_count() + 2);
        let character = text.character(heap, index).unwrap().map(|character| character.to_str().into_owned());
        assert_eq!(character, self.1.chars().nth(index).map(String::from));
        None
    }

    fn check(&self, heap: &Heap) {
        let text = self.0.get(heap).as_text().unwrap();
        assert_eq!((text.bytes(), text.character_count()), (self.1.as_bytes(), self.1.chars().count()));
        let fresh = heap.text(&self.1).unwrap();
        assert!(text.has_same_bytes(fresh) && text.hash(heap) == fresh.hash(heap));
    }
}

#[test]
fn texts_that_share_a_buffer_stay_as_they_were() {
    exercise::<ModelledText>(|_, _| {});
}

struct ModelledMap {
    root: Root,
    entries: Vec<(Item, Item)>,
    /// Its keys are all names from a program, so it has a shape for as long as it can.
    has_only_fields: bool,
    /// If it is a module, the scope whose globals are its entries with text keys.
    scope: Option<Rc<Scope>>,
}

impl Modelled for ModelledMap {
    fn create(heap: &Heap, random: &mut Random) -> Self {
        let scope = random.chance(30).then(Rc::<Scope>::default);
        let map = scope.clone().map_or_else(|| heap.empty_map(), |scope| heap.module(scope, false).unwrap());
        Self { root: heap.root(map.into()), entries: Vec::new(), has_only_fields: random.chance(50), scope }
    }

    fn step(&mut self, heap: &Heap, random: &mut Random) -> Option<Self> {
        let (map, name) = (self.root.get(heap).as_map().unwrap(), format!("key{}", random.below(70)));
        let is_named = self.has_only_fields || random.chance(50);
        let key = if is_named { Item::Text(name.clone()) } else { Item::Int(random.within(-200..=200)) };
        let position = self.entries.iter().position(|(other, _)| *other == key);
        let found = map.position(heap, key.value(heap));
        assert_eq!(found, position.and_then(|position| map.positions(heap).nth(position)));
        if self.scope.is_none() && !self.has_only_fields && random.chance(40) {
            let removed = map.remove(heap, key.value(heap)).unwrap().map(Item::of);
            assert_eq!(removed, position.map(|position| self.entries.remove(position).1));
            return None;
        }

        let item = Item::any(random);
        match &self.scope {
            Some(scope) if is_named && position.is_some() && random.chance(50) => {
                scope.global(heap, &name).set(heap, item.value(heap));
            }
            _ if self.has_only_fields => map.set_field(heap, heap.intern(&name), item.value(heap)).unwrap(),
            _ => map.set(heap, key.value(heap), item.value(heap)).unwrap(),
        }
        match position {
            Some(position) => self.entries[position].1 = item,
            None => self.entries.push((key, item)),
        }
        None
    }

    fn check(&self, heap: &Heap) {
        let entries = self.root.get(heap).as_map().unwrap().iter(heap);
        assert_eq!(
            entries.map(|(key, value)| (Item::of(key), Item::of(value))).collect::<Vec<_>>(),
            self.entries
        );
        if let Some(scope) = &self.scope {
            let globals = scope.declared(heap).into_iter();
            let found =
                globals.map(|global| (Item::of(global.name(heap).into()), Item::of(global.get(heap))));
            assert!(found.eq(self.entries.iter().filter(|(key, _)| matches!(key, Item::Text(_))).cloned()));
        }
    }
}

#[test]
fn maps_and_modules_keep_their_entries_in_order() {
    exercise::<ModelledMap>(|_, _| {});
}

#[test]
fn a_dictionary_finds_its_keys_while_it_grows_and_shrinks() {
    let (heap, mut random) = (Heap::new(HeapOptions::default()), Random::new(7));
    let (map, mut model) = (heap.empty_map(), Vec::new());
    (0..100).for_each(|key| map.set(&heap, key.into(), key.into()).unwrap());
    model.extend(0..100);
    for step in 0..20_000 {
        let key = random.within(0..=299);
        let known = model.iter().position(|&other| other == key);
        assert_eq!(map.get(&heap, key.into()).and_then(Value::as_int), known.map(|_| key));
        if random.chance(if step / 2000 % 2 == 0 { 95 } else { 20 }) {
            assert_eq!(map.remove(&heap, key.into()).unwrap().is_some(), known.is_some());
            model.retain(|&other| other != key);
        } else if known.is_none() {
            map.set(&heap, key.into(), key.into()).unwrap();
            model.push(key);
        }
        assert!(map.extent(&heap) <= 2 * model.len() + 8);
    }
    assert!(map.iter(&heap).map(|(key, _)| key.as_int().unwrap()).eq(model));
}

#[test]
fn ints_become_their_digits() {
    let heap = Heap::new(HeapOptions::default());
    let near_powers = (0..19).flat_map(|power| [-1, 0, 1].map(|step| 10_i64.pow(power) + step));
    for int in (0..20_000).map(|int| int * 5003).chain(near_powers).chain([i64::MIN, i64::MAX]) {
        for int in [int, int.wrapping_neg()] {
            assert!(heap.int_text(int).has_same_bytes(heap.text(int.to_string()).unwrap()), "{int}");
        }
    }
}

/// An object that is found by identity, and the hash that it first had.
struct ModelledIdentity(Root, u64);

impl Modelled for ModelledIdentity {
    fn create(heap: &Heap, _: &mut Random) -> Self {
        let record = heap.record(0, &[Value::NULL]).unwrap().into();
        Self(heap.root(record), hash_of(heap, record))
    }

    fn step(&mut self, heap: &Heap, random: &mut Random) -> Option<Self> {
        Some(Self::create(heap, random)).inspect(|other| assert_ne!(other.1, self.1))
    }

    fn check(&self, heap: &Heap) {
        assert_eq!(hash_of(heap, self.0.get(heap)), self.1);
    }
}

#[test]
fn an_identity_hash_follows_its_object() {
    exercise::<ModelledIdentity>(|_, _| {});
}

struct ModelledGlobal(Global, Item);

impl Modelled for ModelledGlobal {
    fn create(heap: &Heap, random: &mut Random) -> Self {
        let (global, fallback) = (heap.lasting_global("name"), Item::any(random));
        global.set_fallback(heap, fallback.value(heap));
        Self(global, fallback)
    }

    /// Acts as compiled code does: it has to hear of any store that breaks what it assumed.
    fn step(&mut self, heap: &Heap, random: &mut Random) -> Option<Self> {
        let (global, item) = (self.0, Item::any(random));
        let (value, assumed) = (item.value(heap), global.variable_tags());
        global.watch();
        global.set(heap, value);
        assert!(heap.take_broken_global() == (!assumed.has(value.tag())).then_some(global));
        // A declared global has no use for a fallback.
        global.set_fallback(heap, Value::NULL);
        self.1 = item;
        None
    }

    fn check(&self, heap: &Heap) {
        assert_eq!(Item::of(self.0.get(heap)), self.1);
    }
}

#[test]
fn globals_keep_their_values_and_report_broken_assumptions() {
    exercise::<ModelledGlobal>(|_, _| {});
}
