//! Shapes: the keys that many maps have in common, so that code can find a field by one comparison.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use hashbrown::HashMap;

use super::object::Object;
use super::{Heap, Scope, Text};

/// Looking a key up by its bytes is linear in this.
const MOST_FIELDS: usize = 48;
/// Fields added in ever new orders would make shapes without end; past this, maps become dictionaries.
const MOST_SHAPES: usize = 1 << 16;

pub(super) enum Layout {
    /// The values lie in the order of these interned keys.
    Fields(Box<[Object]>),
    Dictionary,
    /// A dictionary whose text keys are the globals of a scope. Each module has a shape of its own.
    Module(Rc<Scope>),
}

pub struct Shape {
    pub(super) layout: Layout,
    /// The shapes with one more field, by the address of its key.
    successors: RefCell<HashMap<u64, Rc<Shape>>>,
    pub(super) this: Weak<Shape>,
}

/// Owns every shape but those of modules. None is freed before the heap, so maps and code hold them by address.
pub struct Shapes {
    empty: Rc<Shape>,
    dictionary: Rc<Shape>,
    count: Cell<usize>,
}

impl Shapes {
    pub fn new() -> Self {
        Self {
            empty: Shape::new(Layout::Fields(Box::default())),
            dictionary: Shape::new(Layout::Dictionary),
            count: Cell::new(0),
        }
    }
}

impl Heap {
    pub fn empty_shape(&self) -> &Shape {
        &self.shapes.empty
    }

    /// The shape of every map that is neither a module nor has fields.
    #[inline(always)]
    pub fn dictionary_shape(&self) -> &Shape {
        &self.shapes.dictionary
    }

    /// The shape with these interned, distinct keys in this order, unless there are too many.
    pub fn shape<'h>(&'h self, keys: &[Text]) -> Option<&'h Shape> {
        keys.iter().try_fold(self.empty_shape(), |shape, &key| shape.with_field(self, key))
    }

    /// The shape that gave this address.
    #[inline(always)]
    pub(super) fn shape_at(&self, address: usize) -> &Shape {
        // SAFETY: callers pass a shape's own address, and a shape outlives its maps.
        unsafe { &*(address as *const Shape) }
    }
}

impl Shape {
    pub(super) fn new(layout: Layout) -> Rc<Self> {
        Rc::new_cyclic(|this| Self { layout, successors: RefCell::default(), this: this.clone() })
    }

    /// What a map of this shape holds in its shape word.
    #[inline(always)]
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self) as usize
    }

    /// A module's shape dies with the module, so only the map itself may be trusted to keep it.
    pub fn is_of_module(&self) -> bool {
        matches!(self.layout, Layout::Module(_))
    }

    /// The scope of a module.
    pub fn scope(&self) -> Option<&Rc<Scope>> {
        if let Layout::Module(scope) = &self.layout { Some(scope) } else { None }
    }

    /// The keys of the fields.
    pub fn keys<'h>(&self, _: &'h Heap) -> impl ExactSizeIterator<Item = Text<'h>> {
        self.fields().iter().map(|&field| Text::from_object(field))
    }

    /// The number of fields; zero for a dictionary.
    pub fn field_count(&self) -> usize {
        self.fields().len()
    }

    /// Where the field with this key lies.
    #[inline]
    pub fn position(&self, key: Text) -> Option<usize> {
        let fields = self.fields();
        if key.is_interned() {
            fields.iter().position(|&field| field == key.object)
        } else {
            fields.iter().position(|&field| Text::from_object(field).bytes() == key.bytes())
        }
    }

    /// This shape with one more field, if it has fields and room for another.
    pub fn with_field<'h>(&self, heap: &'h Heap, key: Text) -> Option<&'h Shape> {
        let Layout::Fields(fields) = &self.layout else { return None };
        let mut successors = self.successors.borrow_mut();
        if let Some(known) = successors.get(&key.object.address()) {
            return Some(heap.shape_at(known.address()));
        }
        let count = &heap.shapes.count;
        if !key.is_interned() || fields.len() == MOST_FIELDS || count.get() == MOST_SHAPES {
            return None;
        }
        count.set(count.get() + 1);
        heap.charge(size_of::<Shape>() + 8 * fields.len() + 64);
        let shape = Shape::new(Layout::Fields(fields.iter().copied().chain([key.object]).collect()));
        let address = shape.address();
        successors.insert(key.object.address(), shape);
        Some(heap.shape_at(address))
    }

    pub(super) fn fields(&self) -> &[Object] {
        match &self.layout {
            Layout::Fields(fields) => fields,
            _ => &[],
        }
    }
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}
