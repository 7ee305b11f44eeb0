//! Writes programs that are made to break a compiler, from a weighted grammar.
//!
//! The `.grammar` files here plan a program in no language in particular. They leave some rules open, such as
//! `@if`, `@fun` and `@sqrt`; a language spells those in a file of its own, where it also adds alternatives for
//! what only it can say. Variables have *kinds*, so that a program runs deep instead of failing early, and
//! loops count with variables that nothing else assigns, so that it ends.
//!
//! A rule is a line `name:` and its alternatives. Each starts with a weight and may go on in lines that are
//! indented further. An alternative that cannot be used, say for lack of a variable, gives way to another.
//!
//! | notation | stands for |
//! |---|---|
//! | `$rule`, `@rule(a, b)` | an alternative of the rule, in which `$0` and `$1` are the arguments |
//! | `$>rule` | the same, unless the expression is deep enough already |
//! | `$(a\|b)`, `$(2..9)` | one of the texts; one of the ints |
//! | `$:kind`, `$=kind` | a variable in scope; one that may be assigned |
//! | `#name` | a new name, the same throughout the alternative |
//! | `#name:kind`, `#name::kind` | the same, and a variable from the next line on; one that is never assigned |
//! | `#name=(text)` | the text, for which `#name` stands from here on |
//! | `$$`, `##`, `@@` | the sign itself |
//! | `~ text` | nothing: the line is there for what it declares or requires |
//!
//! A line that leaves a `{` open opens a scope, and one that starts with `}` closes it. So do a `[` at the end of
//! a line and a `]` at the start. The rules that text cannot express are in [`primitives`].

mod expansion;
mod grammar;
mod notation;
mod primitives;
mod program;
mod scopes;

pub use grammar::Grammar;
