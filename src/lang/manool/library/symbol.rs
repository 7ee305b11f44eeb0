//! Symbols: atoms that index a table of spellings. Those of the operations and of the built-in signals come
//! first, so a symbol is its own dispatch key.

use std::cell::{Cell, RefCell};

use hashbrown::HashMap;

use crate::heap::{Exhausted, Root, Text, Value};
use crate::lang::manool::reader::Name;
use crate::vm::{Fallible, Fault, Vm};

use super::class;
use super::{Operation, Signal};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    Interned(u32),
    Unique(u32),
}

#[derive(Default)]
struct SymbolTable {
    /// By the address of the interned spelling.
    indices: RefCell<HashMap<u64, u32>>,
    spellings: RefCell<Vec<Root>>,
    unique_count: Cell<u32>,
}

/// Roughly what the tables here, the heap's table of texts and a root take.
const TABLE_BYTES_PER_SYMBOL: usize = 96;
const PREDEFINED: usize = Operation::ALL.len() + Signal::ALL.len();

fn predefined_spellings() -> impl Iterator<Item = &'static str> {
    let signals = Signal::ALL.iter().map(|signal| signal.name());
    Operation::ALL.iter().map(|operation| operation.spelling()).chain(signals)
}

impl From<Operation> for Symbol {
    fn from(operation: Operation) -> Self {
        Self::Interned(operation as u32)
    }
}

impl Symbol {
    pub fn of(value: Value) -> Option<Self> {
        let atom = value.as_atom()?;
        match atom.class {
            class::SYMBOL => Some(Self::Interned(atom.index)),
            class::UNIQUE_SYMBOL => Some(Self::Unique(atom.index)),
            _ => None,
        }
    }

    pub fn named(vm: &Vm, name: Name) -> Self {
        match name {
            Name::Spelt(spelling) => Self::intern(vm, spelling),
            Name::Unique(number) => Self::Unique(number),
        }
    }

    /// The symbol whose `text` this is.
    pub fn of_spelling(vm: &Vm, spelling: &[u8]) -> Self {
        let number = spelling.strip_prefix(b"`").and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
        number.map_or_else(|| Self::intern(vm, spelling), Self::Unique)
    }

    /// Fails unless there is memory to intern one more spelling, which lasts as long as the machine.
    pub fn make_room(vm: &Vm, spelling: &[u8]) -> Fallible<()> {
        let table = vm.state::<SymbolTable>();
        vm.afford(spelling.len())?;
        table.indices.borrow_mut().try_reserve(1).map_err(|_| Exhausted)?;
        vm.reserve_in(&mut table.spellings.borrow_mut(), 1)
    }

    pub fn intern(vm: &Vm, spelling: &[u8]) -> Self {
        let (table, text) = (vm.state::<SymbolTable>(), Value::from(vm.intern(spelling)));
        Self::Interned(*table.indices.borrow_mut().entry(text.bits()).or_insert_with(|| {
            let index = predefined_spellings().position(|known| known.as_bytes() == spelling);
            index.unwrap_or_else(|| {
                let mut spellings = table.spellings.borrow_mut();
                spellings.push(vm.root(text));
                vm.charge(TABLE_BYTES_PER_SYMBOL);
                PREDEFINED + spellings.len() - 1
            }) as u32
        }))
    }

    pub fn fresh(vm: &Vm) -> Fallible<Self> {
        let count = &vm.state::<SymbolTable>().unique_count;
        let next = count.get().checked_add(1).ok_or_else(|| Fault::new("too many uninterned symbols"))?;
        Ok(Self::Unique(count.replace(next)))
    }

    /// The number of the next uninterned symbol.
    pub fn unique_count(vm: &Vm) -> u32 {
        vm.state::<SymbolTable>().unique_count.get()
    }

    /// Leaves the numbers below `count` to the reader.
    pub fn reserve_unique(vm: &Vm, count: u32) {
        vm.state::<SymbolTable>().unique_count.update(|known| known.max(count));
    }

    pub fn value(self) -> Value<'static> {
        match self {
            Self::Interned(index) => Value::atom(class::SYMBOL, index),
            Self::Unique(number) => Value::atom(class::UNIQUE_SYMBOL, number),
        }
    }

    pub fn operation(self) -> Option<Operation> {
        let Self::Interned(index) = self else { return None };
        Operation::ALL.get(index as usize).copied()
    }

    pub fn is_built_in_signal(self) -> bool {
        Signal::ALL.iter().any(|signal| signal.symbol().is_identical(self.value()))
    }

    /// The spelling, which also names a record's field. That of an uninterned symbol starts with a backquote.
    pub fn text(self, vm: &Vm) -> Fallible<Text<'_>> {
        let index = match self {
            Self::Interned(index) => index as usize,
            Self::Unique(number) => return Ok(vm.text(format!("`{number}"))?),
        };
        Ok(match index.checked_sub(PREDEFINED) {
            Some(index) => vm.state::<SymbolTable>().spellings.borrow()[index].get(vm).as_text(),
            None => predefined_spellings().nth(index).map(|spelling| vm.intern(spelling)),
        }
        .expect("every symbol has a spelling"))
    }
}

/// Sorts spellings as `Order` sorts their symbols: by text, uninterned ones last.
pub fn spelling_order(text: Text<'_>) -> (bool, &[u8]) {
    (text.bytes().starts_with(b"`"), text.bytes())
}
