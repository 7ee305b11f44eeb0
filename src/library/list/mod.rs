//! `noon.list`.

mod callbacks;
mod change;
mod make;
mod ordered;
mod sums;

use super::math::Number;
use super::table::{Callable, slice_bounds};
use crate::heap::{List, Value};
use crate::vm::{Effects, Intrinsic, Primitive};
use callbacks::SCRIPT;
pub use change::swap;
use ordered::Extreme;

module! {
    /// Lists, which Noumenon calls arrays. A change in place is seen by all who hold the list.
    list(call);

    /// A new list of `n` times the value. A list or map is shared, not copied.
    filled(n: usize, v: Value) => call.vm.filled_list(n, v)?;
    /// A new list of rows, each its own list, filled with the value.
    grid(rows: usize, columns: usize, v: Value) => make::grid(call, rows, columns, v)?;
    /// The numbers from `from` up to but without `to`, by `step` (1). They are ints if all three are.
    range(from: Number, to: Number, step: Option<Number>) => make::range(call, from, to, step)?;
    /// `n` evenly spaced floats from `a` to `b`, with both ends.
    linspace(a: f64, b: f64, n: usize) => make::linspace(call.vm, a, b, n)?;
    /// A new list of the same elements.
    copy(xs: List) => xs.shallow_copy(call.vm)?;
    /// The elements from `from` up to but without `to` (the end). A negative index counts from the end.
    slice(xs: List, from: i64, to: Option<i64>) => xs.select(call.vm, slice_bounds(xs.len(), from, to))?;
    /// A new list of the elements of both.
    concat(a: List, b: List) => make::concat(call.vm, a, b)?;
    /// A new list of `f(x)` for each element.
    map(xs: List, f: Callable) => SCRIPT.run(call, "map", &[xs.into(), f.into()])?;
    /// A new list of the elements for which `f(x)` is true.
    filter(xs: List, f: Callable) => SCRIPT.run(call, "filter", &[xs.into(), f.into()])?;
    /// The running totals.
    cumsum(xs: List) => sums::running_totals(call, xs)?;
    /// The indices that would sort the list.
    argsort(xs: List) => ordered::sorting_indices(call, xs)?;

    /// Adds a value at the end.
    push(xs: List, v: Value) [changing(Effects::Objects), intrinsic(Intrinsic::Push)] => xs.push(call.vm, v)?;
    /// Removes the last element, and gives it.
    pop(xs: List) [changing(Effects::Objects), primitive(Primitive::Pop)] => change::pop(call, xs)?;
    /// Puts a value before the element at `i`, or at the end if `i` is the length.
    insert(xs: List, i: i64, v: Value) [changing(Effects::Objects)] => change::insert(call, xs, i, v)?;
    /// Removes the element at `i`, and gives it.
    remove(xs: List, i: i64) [changing(Effects::Objects)] => change::remove(call, xs, i)?;
    /// Reverses the list in place, and gives it.
    reverse(xs: List) [changing(Effects::Objects)] => change::reverse(call.vm, xs)?;
    /// Sorts numbers or strings, or anything by `less(a, b)`, in place, and gives the list. It is stable, and puts
    /// NaN last.
    sort(xs: List, less: Option<Callable>) [changing(Effects::Objects)] => callbacks::sort(call, xs, less)?;
    /// As `sort`, by the number or string `key(x)`, which is asked for once for each element.
    sortBy(xs: List, key: Callable) => SCRIPT.run(call, "sortBy", &[xs.into(), key.into()])?;

    /// Gives `start` after `start = f(start, x)` for each element.
    reduce(xs: List, f: Callable, start: Value) => SCRIPT.run(call, "reduce", &[xs.into(), f.into(), start])?;
    /// The total: an int if all are ints, and otherwise a float whose rounding errors are compensated.
    sum(xs: List) => sums::total(call, xs)?;
    /// The least number or string, or NaN if there is one.
    min(xs: List) => xs.get(call.vm, ordered::extreme(call, xs, Extreme::Least)?);
    /// The greatest number or string, or NaN if there is one.
    max(xs: List) => xs.get(call.vm, ordered::extreme(call, xs, Extreme::Greatest)?);
    /// The first index of `min`.
    argmin(xs: List) => ordered::extreme(call, xs, Extreme::Least)?;
    /// The first index of `max`.
    argmax(xs: List) => ordered::extreme(call, xs, Extreme::Greatest)?;
    /// The sum of the products of two lists of one length.
    dot(a: List, b: List) => sums::dot(call, a, b)?;
    /// The first index of an element that equals `v`, or -1. Lists and maps count by their content.
    find(xs: List, v: Value) => ordered::find(call.vm, xs, v)?.map_or(-1, |index| index as i64);
    /// The first index in a sorted list whose element is not below `v`; the length if there is none.
    search(sorted: List, v: Value) => ordered::search(call, sorted, v)?;
}
