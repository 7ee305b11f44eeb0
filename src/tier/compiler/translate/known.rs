//! What is known about a value while compiling, and its conversions between forms.

use noon_jit::ir::{self, Comparison, Operation, Type};
use smallvec::{SmallVec, smallvec};

use crate::heap::{BOXED_INT, Tag, TagSet, Value};

use super::super::entry::Form;
use super::super::unit::Cause;
use super::{Going, Path, Translator};

const BOX_PATTERN: u16 = (BOXED_INT >> 48) as u16;

/// A value that is fixed when compiling. Nothing collects meanwhile, so it can be compared by identity.
#[derive(Clone, Copy)]
pub struct Fixed<'h>(pub Value<'h>);

impl PartialEq for Fixed<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0.is_identical(other.0)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Known<'h> {
    /// The register is dead, or has not been touched since it was in the interpreter's frame.
    Absent,
    Constant(Fixed<'h>),
    /// The payload of a value with this tag.
    Typed(Tag, ir::Value),
    /// A float, or an int boxed in a NaN. It keeps a variable that starts as `0` and then sums floats in one
    /// float register, at the price of one well-predicted branch for each use.
    Number(ir::Value),
    Tagged {
        tag: ir::Value,
        payload: ir::Value,
        tags: TagSet,
    },
}

impl<'h> Known<'h> {
    pub const NULL: Self = Self::constant(Value::NULL);

    pub const fn constant(value: Value<'h>) -> Self {
        Self::Constant(Fixed(value))
    }

    /// Null and `Unbound` have no payload to hold.
    pub fn typed(tag: Tag, payload: ir::Value) -> Self {
        match tag {
            Tag::Null => Self::NULL,
            Tag::Unbound => Self::constant(Value::UNBOUND),
            _ => Self::Typed(tag, payload),
        }
    }

    pub fn as_constant(self) -> Option<Value<'h>> {
        if let Self::Constant(Fixed(value)) = self { Some(value) } else { None }
    }

    pub fn tags(self) -> TagSet {
        if let Self::Tagged { tags, .. } = self { tags } else { self.form().tags() }
    }

    pub fn form(self) -> Form {
        match self {
            Self::Absent => unreachable!("only live registers are read"),
            Self::Constant(Fixed(value)) => Form::Typed(value.tag()),
            Self::Typed(tag, _) => Form::Typed(tag),
            Self::Number(_) => Form::Number,
            Self::Tagged { .. } => Form::Tagged,
        }
    }
}

impl<'h> Path<'h> {
    pub fn refined(&self, value: Known<'h>) -> Known<'h> {
        // Each refinement is of the result of the ones before.
        self.refinements
            .iter()
            .fold(value, |value, &(wide, narrow)| if wide == value { narrow } else { value })
    }
}

pub fn payload_type(tag: Tag) -> Type {
    match tag {
        Tag::Float => Type::Float,
        _ if tag.is_reference() => Type::Reference,
        _ => Type::Int,
    }
}

/// The bit of each tag, for testing it against a set without a variable shift.
static TAG_BITS: [u64; 16] = {
    let (mut bits, mut tag) = ([0; 16], 0);
    while tag < 16 {
        bits[tag] = 1 << tag;
        tag += 1;
    }
    bits
};

/// A question for a branch or a guard.
#[derive(Clone, Copy)]
pub struct Check(pub ir::Condition, pub ir::Value, pub ir::Value);

impl Check {
    pub fn being(self, is: bool) -> Self {
        Self(self.0.being(is), self.1, self.2)
    }
}

impl<'h> Translator<'h> {
    /// The payload of a value with one possible tag, in that tag's type.
    pub fn payload(&mut self, value: Known<'h>) -> ir::Value {
        match value {
            Known::Typed(_, payload) => payload,
            Known::Constant(Fixed(value)) if value.can_move() => self.load_constant(value),
            Known::Constant(Fixed(value)) if value.tag() == Tag::Float => {
                self.output.function.constant(Type::Float, value.bits())
            }
            Known::Constant(Fixed(value)) => self.int(value.bits() as i64),
            _ => unreachable!("the value has one tag"),
        }
    }

    /// The tag and the payload of any value. The payload of a float stays a float.
    pub fn parts(&mut self, value: Known<'h>) -> (ir::Value, ir::Value) {
        match (value, value.form()) {
            (Known::Tagged { tag, payload, .. }, _) => (tag, payload),
            (Known::Number(number), _) => {
                let (is_int, bits) = (self.is_boxed_int(number), self.cast(number, Type::Int));
                let (int_tag, float_tag, int) =
                    (self.tag(Tag::Int), self.tag(Tag::Float), self.sign_extend(bits));
                (self.select(is_int, int_tag, float_tag), self.select(is_int, int, bits))
            }
            (_, Form::Typed(tag)) => (self.tag(tag), self.payload(value)),
            _ => unreachable!("all other values have one tag"),
        }
    }

    /// As `parts`, with the payload in a general register.
    pub fn words(&mut self, value: Known<'h>) -> (ir::Value, ir::Value) {
        let (tag, payload) = self.parts(value);
        (
            tag,
            if self.output.function[payload].result == Type::Float {
                self.cast(payload, Type::Int)
            } else {
                payload
            },
        )
    }

    /// The IR values that hold `value` in a form that suits its tags.
    pub fn in_form(&mut self, value: Known<'h>, form: Form) -> Going<SmallVec<[ir::Value; 2]>> {
        Some(match form {
            _ if form.is_empty() => smallvec![],
            Form::Typed(_) => smallvec![self.payload(value)],
            Form::Number => smallvec![self.boxed(value)?],
            Form::Tagged => <[_; 2]>::from(self.words(value)).into(),
        })
    }

    /// New block parameters for a value of this form.
    pub fn parameter(&mut self, block: ir::Block, form: Form, tags: TagSet) -> Known<'h> {
        let function = &mut self.output.function;
        match form {
            Form::Typed(tag) if form.is_empty() => Known::typed(tag, self.depth),
            Form::Typed(tag) => Known::Typed(tag, function.add_parameter(block, payload_type(tag))),
            Form::Number => Known::Number(function.add_parameter(block, Type::Float)),
            Form::Tagged => {
                let (tag, payload) =
                    (function.add_parameter(block, Type::Int), function.add_parameter(block, Type::Payload));
                function[payload].tag = Some(tag);
                Known::Tagged { tag, payload, tags }
            }
        }
    }

    pub fn is_boxed_int(&mut self, number: ir::Value) -> Check {
        let bits = self.cast(number, Type::Int);
        let top = self.emit(Operation::ShiftRightUnsigned(48), Type::Int, &[bits]);
        self.equals(top, BOX_PATTERN.into())
    }

    fn sign_extend(&mut self, bits: ir::Value) -> ir::Value {
        let raised = self.emit(Operation::ShiftLeft(16), Type::Int, &[bits]);
        self.emit(Operation::ShiftRight(16), Type::Int, &[raised])
    }

    /// A number as a float or a boxed int, provided that an int fits.
    pub fn boxed(&mut self, value: Known<'h>) -> Going<ir::Value> {
        if let Known::Number(number) = value {
            return Some(number);
        }
        let (tag, payload) = self.parts(value);
        if value.tags() == TagSet::of(Tag::Float) {
            return Some(payload);
        }
        let (is_int, bits) = (self.equals(tag, Tag::Int as i64), self.cast(payload, Type::Int));
        let narrowed = self.sign_extend(bits);
        let kept = self.select(is_int, narrowed, bits);
        self.check(Check(Comparison::Equal.into(), kept, bits), Cause::WideInt)?;
        let low = self.with_constant(Operation::And, bits, (1 << 48) - 1);
        let in_box = self.with_constant(Operation::Or, low, BOXED_INT as i64);
        let bits = self.select(is_int, in_box, bits);
        Some(self.cast(bits, Type::Float))
    }

    /// A value that is known to be a number, as a float.
    pub fn as_float(&mut self, value: Known<'h>) -> ir::Value {
        match value {
            Known::Number(number) => self.emit(Operation::UnboxInt(BOX_PATTERN), Type::Float, &[number]),
            Known::Tagged { tag, payload, .. } => {
                let (is_int, bits) = (self.equals(tag, Tag::Int as i64), self.cast(payload, Type::Int));
                let converted = self.emit(Operation::IntToFloat, Type::Float, &[bits]);
                let converted = self.cast(converted, Type::Int);
                let chosen = self.select(is_int, converted, bits);
                self.cast(chosen, Type::Float)
            }
            _ if value.tags().has(Tag::Float) => self.payload(value),
            _ => {
                let int = self.payload(value);
                self.emit(Operation::IntToFloat, Type::Float, &[int])
            }
        }
    }

    /// The check that a value has one of `wanted`, which are some but not all of its possible tags.
    pub fn has_tag(&mut self, value: Known<'h>, wanted: TagSet) -> Check {
        let (tag, tags) = match value {
            Known::Number(number) => return self.is_boxed_int(number).being(wanted.has(Tag::Int)),
            Known::Tagged { tag, tags, .. } => (tag, tags),
            _ => unreachable!("the value has several tags"),
        };
        let (wanted, others) = (wanted & tags, tags - wanted);
        let lowest = |set: TagSet| i64::from(set.0.trailing_zeros());
        let highest = |set: TagSet| i64::from(set.0.ilog2());
        if let Some(only) = wanted.single() {
            self.equals(tag, only as i64)
        } else if let Some(only) = others.single() {
            self.equals(tag, only as i64).being(false)
        } else if highest(wanted) < lowest(others) || highest(others) < lowest(wanted) {
            let bound = self.int(lowest(wanted).max(lowest(others)));
            Check(Comparison::Less.into(), tag, bound).being(lowest(wanted) < lowest(others))
        } else {
            let (table, mask) = (self.int(TAG_BITS.as_ptr() as i64), self.int(wanted.0.into()));
            let bit =
                self.load_element(Type::Int, super::memory::word(0, ir::Region::IMMUTABLE), table, tag, None);
            Check(!Comparison::Disjoint, bit, mask)
        }
    }

    /// The value on a path where, below `anchor`, it is known to have one of `tags`.
    pub fn refine(&mut self, value: Known<'h>, tags: TagSet, anchor: Option<ir::Value>) -> Known<'h> {
        let tags = tags & value.tags();
        let narrow = match (value, tags.single()) {
            _ if tags == value.tags() => return value,
            (Known::Number(number), Some(Tag::Float)) => Known::Typed(Tag::Float, number),
            (Known::Number(number), _) => {
                let bits = self.cast(number, Type::Int);
                Known::Typed(Tag::Int, self.sign_extend(bits))
            }
            (Known::Tagged { payload, .. }, Some(tag)) => {
                let typed = self.cast(payload, payload_type(tag));
                self.output.function[typed].anchor = anchor.filter(|_| tag.is_reference());
                Known::typed(tag, typed)
            }
            (Known::Tagged { tag, payload, .. }, None) => Known::Tagged { tag, payload, tags },
            _ => unreachable!("the value has several tags"),
        };
        self.path.refinements.push((value, narrow));
        narrow
    }

    /// Goes on only if the value has one of the tags.
    pub fn require_tags(&mut self, value: Known<'h>, tags: TagSet) -> Going<Known<'h>> {
        let value = self.path.refined(value);
        if value.tags().is_within(tags) {
            return Some(value);
        }
        let cause = Cause::Guess(describe(tags));
        if (value.tags() & tags).is_empty() {
            return self.miss(cause);
        }
        let check = self.has_tag(value, tags);
        let anchor = self.check(check, cause)?;
        Some(self.refine(value, tags, anchor))
    }

    /// Goes on only if the value has the tag, and gives its payload.
    pub fn require(&mut self, value: Known<'h>, tag: Tag) -> Going<ir::Value> {
        let value = self.require_tags(value, TagSet::of(tag))?;
        Some(self.payload(value))
    }

    /// The payload of a value that the bytecode promises to have the tag.
    pub fn trust(&mut self, value: Known<'h>, tag: Tag) -> Going<ir::Value> {
        if !value.tags().has(tag) {
            // This path cannot be taken, although the types do not show it.
            return self.leave(Cause::Routine);
        }
        let anchor = (value.tags().single().is_none()).then(|| self.anchor());
        let value = self.refine(value, TagSet::of(tag), anchor);
        Some(self.payload(value))
    }
}

pub fn describe(tags: TagSet) -> &'static str {
    match tags.single() {
        Some(Tag::Null) => "no value",
        Some(Tag::Bool) => "a bool",
        Some(Tag::Int) => "an int",
        Some(Tag::Float) => "a float",
        Some(Tag::Text) => "a string",
        Some(Tag::List) => "a list",
        Some(Tag::Map) => "a map",
        Some(Tag::Closure | Tag::Native) => "a function",
        None if tags == TagSet::NUMBER => "a number",
        _ => "the type that it had seen here",
    }
}
