//! What translation leaves of a program: names are resolved, constants computed, and the many special forms
//! reduced to a few. Lowering needs this step because it asks what happens *later* to a variable.

use std::cell::Cell;
use std::rc::Rc;

use crate::bytecode::Register;
use crate::heap::{Global, Root, Tag, TagSet, Value};
use crate::source::Span;
use crate::vm::{Native, Vm};

use super::library::{Operation, Signature, Symbol, shared};

#[derive(Clone)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
    /// The variables that evaluating this may change; for a place, also those that storing into it may.
    pub changes: VariableSet,
    /// The tags that the value can have, whatever the variables hold.
    pub tags: TagSet,
    /// It stands for a form that is not a place, although it may be built like one.
    is_only_value: bool,
}

#[derive(Clone)]
pub enum ExpressionKind {
    Constant(Root),
    Read(Rc<Variable>),
    /// The last read of a variable's value, which is therefore not a copy.
    Consume(Rc<Variable>),
    Recursive(Rc<Recursion>),
    Operate(Operation, Vec<Expression>),
    Call(Box<Expression>, Vec<Expression>),
    /// Each argument comes with whether it is in-out. Such a one is a `Take`.
    CallInOut(Box<Expression>, Vec<(Expression, bool)>),
    /// The object and the key.
    Attribute(Box<[Expression; 2]>),
    /// `&` or `|`, which skips its right side for a Boolean that decides it.
    Logical(Operation, Box<[Expression; 2]>),
    /// One or more.
    Sequence(Vec<Expression>),
    Scope(Vec<VariableDefinition>, Box<Expression>),
    /// The condition and the two branches.
    If(Box<[Expression; 3]>),
    Case {
        subject: Box<Expression>,
        arms: Vec<(Symbol, Expression)>,
        default: Option<Box<Expression>>,
    },
    /// The condition and the body.
    While(Box<[Expression; 2]>),
    For(Vec<VariableDefinition>, Box<Expression>),
    /// The key, which is known to be a symbol, and the payload.
    Signal(Box<[Expression; 2]>),
    /// The payload's variable; and the key, the handler and the body.
    On(Rc<Variable>, Box<[Expression; 3]>),
    /// The place and the value.
    Assign(Box<[Expression; 2]>),
    Take(Box<Expression>),
    Array(Vec<Expression>),
    /// The fields in written order, each with its interned name.
    Record(Vec<(Root, Expression)>),
    /// The table of methods, and the attributes as a `Record`.
    Object(Root, Box<Expression>),
    Closure(Box<Procedure>, Vec<Expression>),
    Evaluate(Box<Evaluation>),
}

/// An `eval`.
#[derive(Clone)]
pub struct Evaluation {
    pub operand: Expression,
    /// Takes the context, a `Purpose` and the operand's value. It gives a procedure, which takes the value to put
    /// and then a pointer for each variable.
    pub translator: &'static Native,
    pub context: Root,
    /// Each with whether it holds such a pointer already, as it does inside another `eval`.
    pub variables: Vec<(Rc<Variable>, bool)>,
}

#[derive(Clone, Copy)]
pub enum Purpose {
    Value,
    Put,
    Take,
}

pub type VariableDefinition = (Rc<Variable>, Expression);

/// One bit stands for many variables, so a set may hold more than it was given.
pub type VariableSet = u64;

pub struct Variable {
    /// Variables are numbered in the order of their declarations.
    pub number: usize,
    pub is_changed: Cell<bool>,
    /// The tags of all that is stored in it. Translation adds the assignments, and lowering the first value.
    pub tags: Cell<TagSet>,
    pub register: Cell<Register>,
    /// It never changes, and its value belongs to someone else who leaves it alone meanwhile.
    pub is_borrowed: Cell<bool>,
}

/// A name of a `let rec`, while the right sides are being translated.
pub struct Recursion {
    pub global: Global,
    /// Present if the right side is a `proc`. Until that is translated, it promises nothing.
    pub signature: Cell<Option<Signature>>,
}

#[derive(Clone)]
pub struct Procedure {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<(String, Rc<Variable>)>,
    /// The positions of the parameters that have outputs, in order.
    pub outputs: Vec<usize>,
    pub captures: Option<Vec<Rc<Variable>>>,
    /// It belongs to the library.
    pub is_hidden: bool,
    pub body: Expression,
}

pub const BOOLEAN: TagSet = TagSet::of(Tag::Bool);
pub const INTEGER: TagSet = TagSet::of(Tag::Int);

impl Variable {
    pub fn new(number: usize) -> Rc<Self> {
        let (is_changed, tags, is_borrowed) = Default::default();
        Rc::new(Self { number, is_changed, tags, register: Cell::new(Register::CLOSURE), is_borrowed })
    }

    pub fn bit(&self) -> VariableSet {
        1 << (self.number % VariableSet::BITS as usize)
    }

    pub fn note_change(&self, stored: TagSet) {
        self.is_changed.set(true);
        self.admit(stored);
    }

    pub fn admit(&self, tags: TagSet) {
        self.tags.update(|known| known | tags);
    }
}

impl Procedure {
    /// Code that runs once, with no parameters.
    pub fn of_body(name: &str, body: Expression) -> Self {
        let (parameters, outputs, captures, is_hidden) = Default::default();
        Self { name: name.to_owned(), span: body.span, parameters, outputs, captures, is_hidden, body }
    }

    pub fn signature(&self) -> Signature {
        let only_read = self.parameters.iter().map(|(_, variable)| !variable.is_changed.get());
        Signature::new(only_read, self.captures.is_some())
    }
}

/// The tags of an operation's result, from those of its receiver.
pub fn result_tags(operation: Operation, receiver: Option<TagSet>) -> TagSet {
    use Operation::*;
    // An object's method may give anything.
    let Some(receiver) = receiver.filter(|tags| !tags.has(Tag::Record)) else { return TagSet::ANY };
    match operation {
        Equal | NotEqual | Less | AtMost | Greater | AtLeast | Exists => BOOLEAN,
        Size | Int | Order | Lo | Hi => INTEGER,
        Sqrt | Sqr if receiver == TagSet::of(Tag::Float) => receiver,
        _ if keeps_type(operation) && receiver.is_within(TagSet::NUMBER | BOOLEAN) => receiver,
        _ => TagSet::ANY,
    }
}

/// Whether the result has the type of the receiver, if that is a scalar.
fn keeps_type(operation: Operation) -> bool {
    use Operation::*;
    matches!(operation, Plus | Minus | Times | Over | Div | Rem | Mod | Not | Neg | Abs)
}

pub fn changes_of<'a>(expressions: impl IntoIterator<Item = &'a Expression>) -> VariableSet {
    expressions.into_iter().fold(0, |changes, expression| changes | expression.changes)
}

impl ExpressionKind {
    pub fn at(self, span: Span) -> Expression {
        let changes = match &self {
            Self::Constant(_) | Self::Read(_) | Self::Consume(_) | Self::Recursive(_) => 0,
            Self::Operate(_, parts)
            | Self::Sequence(parts)
            | Self::Array(parts)
            | Self::Closure(_, parts) => changes_of(parts),
            Self::Call(target, arguments) => target.changes | changes_of(arguments),
            Self::CallInOut(target, arguments) => {
                target.changes | changes_of(arguments.iter().map(|(argument, _)| argument))
            }
            Self::Evaluate(evaluation) => {
                let variables = evaluation.variables.iter().map(|(variable, _)| variable.bit());
                variables.fold(evaluation.operand.changes, |changes, bit| changes | bit)
            }
            Self::Attribute(parts)
            | Self::Logical(_, parts)
            | Self::While(parts)
            | Self::Signal(parts)
            | Self::Assign(parts) => changes_of(&**parts),
            Self::If(parts) | Self::On(_, parts) => changes_of(&**parts),
            Self::Scope(definitions, body) | Self::For(definitions, body) => {
                body.changes | changes_of(definitions.iter().map(|(_, value)| value))
            }
            Self::Case { subject, arms, default } => {
                subject.changes | changes_of(arms.iter().map(|(_, arm)| arm).chain(default.as_deref()))
            }
            Self::Take(part) | Self::Object(_, part) => part.changes,
            Self::Record(fields) => changes_of(fields.iter().map(|(_, value)| value)),
        };
        let tags = match &self {
            Self::Operate(operation, operands) => {
                result_tags(*operation, operands.first().map(|first| first.tags))
            }
            Self::Logical(_, sides) if sides[0].tags == BOOLEAN => BOOLEAN,
            Self::If(parts) => parts[1].tags | parts[2].tags,
            _ => TagSet::ANY,
        };
        Expression { kind: self, span, changes, tags, is_only_value: false }
    }
}

impl Expression {
    /// Every evaluation gives the same object, so it counts as shared.
    pub fn constant(vm: &Vm, value: Value, span: Span) -> Self {
        Self { tags: TagSet::of(value.tag()), ..ExpressionKind::Constant(vm.root(shared(value))).at(span) }
    }

    pub fn into_value(self) -> Self {
        Self { is_only_value: true, ..self }
    }

    pub fn as_constant<'h>(&self, vm: &'h Vm) -> Option<Value<'h>> {
        if let ExpressionKind::Constant(root) = &self.kind { Some(root.get(vm)) } else { None }
    }

    pub fn as_variable(&self) -> Option<&Rc<Variable>> {
        if let ExpressionKind::Read(variable) | ExpressionKind::Consume(variable) = &self.kind {
            Some(variable)
        } else {
            None
        }
    }

    /// The variables must be numbered in the order of their definitions.
    pub fn scope(definitions: Vec<VariableDefinition>, mut body: Self, span: Span) -> Self {
        let Some((first, _)) = definitions.first() else { return body };
        body.consume_last_reads(&|variable| variable.number >= first.number);
        ExpressionKind::Scope(definitions, Box::new(body)).at(span)
    }

    /// Gives nothing unless `place` is one.
    pub fn assignment(mut place: Self, mut value: Self, span: Span) -> Option<Self> {
        let mut stored = TagSet::ANY;
        if let Some(assigned) = place.as_variable() {
            let is_assigned = |variable: &Variable| variable.number == assigned.number;
            value.consume_last_reads(&is_assigned);
            let mut receiver = &value;
            while let ExpressionKind::Operate(operation, operands) = &receiver.kind
                && let Some(first) = operands.first().filter(|_| keeps_type(*operation))
            {
                receiver = first;
            }
            stored = if receiver.as_variable().is_some_and(|read| is_assigned(read)) {
                TagSet::EMPTY
            } else {
                value.tags
            };
        }
        place.make_place(stored).then(|| ExpressionKind::Assign(Box::new([place, value])).at(span))
    }

    /// Gives nothing unless `place` is one.
    pub fn taking(mut place: Self, span: Span) -> Option<Self> {
        place.make_place(TagSet::ANY).then(|| ExpressionKind::Take(Box::new(place)).at(span))
    }

    /// Notes that something with these tags is stored here, and tells whether that is possible.
    fn make_place(&mut self, stored: TagSet) -> bool {
        let (places, stored) = match &mut self.kind {
            ExpressionKind::Read(variable) | ExpressionKind::Consume(variable) => {
                variable.note_change(stored);
                self.changes |= variable.bit();
                return true;
            }
            ExpressionKind::Call(container, _) => (vec![&mut **container], TagSet::ANY),
            ExpressionKind::Attribute(parts) => (vec![&mut parts[0]], TagSet::ANY),
            ExpressionKind::Operate(Operation::Contents, _) | ExpressionKind::Evaluate(_) => {
                return !self.is_only_value;
            }
            ExpressionKind::On(..) => return false,
            kind => (kind.outcomes(), stored),
        };
        let mut is_place = !places.is_empty() && !self.is_only_value;
        for place in places {
            is_place &= place.make_place(stored);
            self.changes |= place.changes;
        }
        is_place
    }

    /// Turns a read into a move where it gives this expression's value and the variable `is_dying`.
    pub fn consume_last_reads(&mut self, is_dying: &dyn Fn(&Variable) -> bool) {
        let operands = match &mut self.kind {
            ExpressionKind::Read(variable) if is_dying(variable) => {
                return self.kind = ExpressionKind::Consume(Rc::clone(variable));
            }
            ExpressionKind::Operate(operation, operands) if operation.consumes_arguments() => {
                &mut operands[..]
            }
            ExpressionKind::Logical(Operation::Or, operands) => &mut operands[..],
            // A method may update its object, and a slice may be cut from its container in place.
            ExpressionKind::Call(symbol, operands) if symbol.tags == TagSet::of(Tag::Atom) => {
                &mut operands[..]
            }
            ExpressionKind::Call(container, keys) if keys.len() == 1 => {
                std::slice::from_mut(&mut **container)
            }
            kind => return kind.outcomes().into_iter().for_each(|last| last.consume_last_reads(is_dying)),
        };
        // The receiver is updated only after the other operands have had their look at it.
        if let [receiver, others @ ..] = operands
            && receiver.as_variable().is_some_and(|variable| variable.bit() & changes_of(&*others) == 0)
        {
            receiver.consume_last_reads(is_dying);
        }
    }
}

impl ExpressionKind {
    /// The parts of which one is evaluated last, and gives the value.
    fn outcomes(&mut self) -> Vec<&mut Expression> {
        match self {
            Self::Sequence(parts) => parts.last_mut().into_iter().collect(),
            Self::Scope(_, body) => vec![body],
            Self::If(parts) | Self::On(_, parts) => parts[1..].iter_mut().collect(),
            Self::Case { arms, default, .. } => {
                arms.iter_mut().map(|(_, arm)| arm).chain(default.as_deref_mut()).collect()
            }
            _ => Vec::new(),
        }
    }
}
