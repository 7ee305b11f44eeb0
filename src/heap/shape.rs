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
/// A map made as `{}` has room inside it for this many fields.
const ROOM_IN_EMPTY_MAP: usize = 4;
/// Computed keys give a map a shape only within these bounds, past which it is surely used as a dictionary.
const MOST_COMPUTED_FIELDS: usize = 16;
const MOST_COMPUTED_SUCCESSORS: usize = 64;

/// Offset of the first field inside a map.
pub const MAP_FIELDS: usize = 24;

/// Where a field lies, as an offset.
#[derive(Clone, Copy, PartialEq)]
pub enum FieldLocation {
    /// In the map itself, which has room for the fields that it was made with.
    Inside(u32),
    /// In its storage.
    Outside(u32),
}

pub(super) enum Layout {
    /// The values lie in the order of these interned keys.
    Fields(Box<[Object]>),
    Dictionary,
    /// A dictionary whose text keys are the globals of a scope. Each module has a shape of its own.
    Module(Rc<Scope>),
}

pub struct Shape {
    pub(super) layout: Layout,
    /// How many fields lie in the map itself.
    room_inside: usize,
    /// The shapes with one more field, by the address of its key.
    successors: RefCell<HashMap<u64, Rc<Shape>>>,
    pub(super) this: Weak<Shape>,
}

/// Owns every shape but those of modules. None is freed before the heap, so maps and code hold them by address.
pub struct Shapes {
    empty: Rc<Shape>,
    /// The other shapes with no fields, by their room inside.
    roots: RefCell<HashMap<usize, Rc<Shape>>>,
    dictionary: Rc<Shape>,
    count: Cell<usize>,
}

impl Shapes {
    pub fn new() -> Self {
        Self {
            empty: Shape::new(Layout::Fields(Box::default()), ROOM_IN_EMPTY_MAP),
            roots: RefCell::default(),
            dictionary: Shape::new(Layout::Dictionary, 0),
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
        let root = match keys.len() {
            0 | ROOM_IN_EMPTY_MAP => self.empty_shape(),
            room => {
                let roots = &mut *self.shapes.roots.borrow_mut();
                let new = || Shape::new(Layout::Fields(Box::default()), room);
                self.shape_at(roots.entry(room.min(MOST_FIELDS + 1)).or_insert_with(new).address())
            }
        };
        keys.iter().try_fold(root, |shape, &key| shape.with_field(self, key))
    }

    /// The shape that gave this address.
    #[inline(always)]
    pub(super) fn shape_at(&self, address: usize) -> &Shape {
        // SAFETY: callers pass a shape's own address, and a shape outlives its maps.
        unsafe { &*(address as *const Shape) }
    }
}

impl Shape {
    pub(super) fn new(layout: Layout, room_inside: usize) -> Rc<Self> {
        Rc::new_cyclic(|this| Self {
            layout,
            room_inside,
            successors: RefCell::default(),
            this: this.clone(),
        })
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

    pub fn room_inside(&self) -> usize {
        self.room_inside
    }

    #[inline(always)]
    pub fn location(&self, position: usize) -> FieldLocation {
        match position.checked_sub(self.room_inside) {
            None => FieldLocation::Inside((MAP_FIELDS + 16 * position) as u32),
            Some(index) => FieldLocation::Outside((8 + 16 * index) as u32),
        }
    }

    /// The position of the field with this key.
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
        let shape = Shape::new(
            Layout::Fields(fields.iter().copied().chain([key.object]).collect()),
            self.room_inside,
        );
        let address = shape.address();
        successors.insert(key.object.address(), shape);
        Some(heap.shape_at(address))
    }

    /// As `with_field`, for a key that the script has computed.
    pub fn with_computed_field<'h>(&self, heap: &'h Heap, key: Text) -> Option<&'h Shape> {
        let is_record_like = {
            let successors = self.successors.borrow();
            let has_room =
                successors.len() < MOST_COMPUTED_SUCCESSORS && heap.shapes.count.get() < MOST_SHAPES / 8;
            self.field_count() < MOST_COMPUTED_FIELDS
                && (has_room || successors.contains_key(&key.object.address()))
        };
        (is_record_like && key.is_interned()).then(|| self.with_field(heap, key)).flatten()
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
