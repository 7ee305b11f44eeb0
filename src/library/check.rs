//! `noon.check`.

use hashbrown::HashSet;

use super::table::{Call, Callable, Script, show};
use crate::heap::{List, Map, Value, View};
use crate::lang::Comparison;
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Fault, Vm};

module! {
    /// Checks for a script's own tests. One that fails is an error.
    check(call);

    /// Fails unless the two are the same, through lists and maps. 1 is the same as 1.0, and NaN as NaN.
    equal(got: Value, expected: Value) => compare(call, got, expected, 0.0)?;
    /// As `equal`, but numbers may differ by the tolerance, relative or absolute; by default 1e-9.
    close(got: Value, expected: Value, tolerance: Option<f64>) => compare(call, got, expected, tolerance.unwrap_or(1e-9))?;
    /// Calls `f`, and fails unless that does. It gives the message of the error.
    fails(f: Callable) => SCRIPT.run(call, "fails", &[f.into()])?;
}

static SCRIPT: Script = Script {
    text: "
        fun fails(f) {
            outcome = noon.sys.attempt(f);
            if outcome.ok: refuse(outcome.value);
            return outcome.error;
        }
    ",
    helpers: members! {
        check(call);

        /// Fails, because the function has given this.
        refuse(value: Value) => Err::<(), _>(Fault::new(format!(
            "`noon.check.fails`: expected an error, but got {}", show(call.vm, value)
        )))?;
    },
};

/// A message shows this many of the keys that lead to a difference, from the outermost on.
const MOST_KEYS_SHOWN: usize = 16;

fn compare<'h>(call: Call<'_, 'h>, got: Value<'h>, expected: Value<'h>, tolerance: f64) -> Fallible<()> {
    call.require(tolerance >= 0.0, "tolerance", "0 or more")?;
    let (vm, walk) = (call.vm, Walk::new(call.vm, "compare"));
    let mut search = Search { vm, walk: &walk, tolerance, met: HashSet::new() };
    let Some(Difference { keys, what }) = search.values(got, expected)? else { return Ok(()) };
    let path: String = keys.iter().rev().take(MOST_KEYS_SHOWN).map(|&key| step(vm, key)).collect();
    Err(call.error(match keys.len() {
        0 => what,
        1..=MOST_KEYS_SHOWN => format!("at {path}: {what}"),
        _ => format!("at {path}...: {what}"),
    }))
}

/// A key as a script would write it after its container.
fn step<'h>(vm: &'h Vm, key: Value<'h>) -> String {
    let shown = show(vm, key);
    let name = shown.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).filter(|name| {
        name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.bytes().all(|it| it.is_ascii_alphanumeric())
    });
    name.map_or_else(|| format!("[{shown}]"), |name| format!(".{name}"))
}

struct Difference<'h> {
    /// What leads to it, from the innermost on.
    keys: Vec<Value<'h>>,
    what: String,
}

type Found<'h> = Fallible<Option<Difference<'h>>>;

fn found<'h>(what: String) -> Found<'h> {
    Ok(Some(Difference { keys: Vec::new(), what }))
}

/// A search for the first difference.
struct Search<'w, 'h> {
    vm: &'h Vm,
    walk: &'w Walk<'h>,
    tolerance: f64,
    /// One difference ends the search, so a pair of containers need be looked at only once. That ends cycles.
    met: HashSet<(u64, u64)>,
}

impl<'h> Search<'_, 'h> {
    fn values(&mut self, got: Value<'h>, expected: Value<'h>) -> Found<'h> {
        let is_same = match (got.view(), expected.view()) {
            _ if got.is_identical(expected) => true,
            (View::List(_), View::List(_)) | (View::Map(_), View::Map(_))
                if self.has_met(got, expected)? =>
            {
                true
            }
            (View::List(got), View::List(expected)) => return self.lists(got, expected),
            (View::Map(got), View::Map(expected)) => return self.maps(got, expected),
            (View::Text(got), View::Text(expected)) => got.has_same_bytes(expected),
            (View::Int(got), View::Int(expected)) => {
                got.abs_diff(expected) as f64 <= self.allowed(got as f64, expected as f64)
            }
            _ => got.as_number().zip(expected.as_number()).is_some_and(|(got, expected)| {
                let gap = (got - expected).abs();
                got == expected
                    || (got.is_nan() && expected.is_nan())
                    || (gap.is_finite() && gap <= self.allowed(got, expected))
            }),
        };
        if is_same { Ok(None) } else { found(self.contrast(got, expected)) }
    }

    fn allowed(&self, got: f64, expected: f64) -> f64 {
        self.tolerance * got.abs().max(expected.abs()).max(1.0)
    }

    fn contrast(&self, got: Value<'h>, expected: Value<'h>) -> String {
        let (got_shown, expected_shown) = (show(self.vm, got), show(self.vm, expected));
        let contrast = format!("got {got_shown}, expected {expected_shown}");
        // Long strings are cut short, perhaps before they differ.
        let Some((got, expected)) =
            got.as_text().zip(expected.as_text()).filter(|_| got_shown == expected_shown)
        else {
            return contrast;
        };
        let common = got.to_str().chars().zip(expected.to_str().chars()).take_while(|(a, b)| a == b).count();
        format!("{contrast}, which differ at character {common}")
    }

    fn has_met(&mut self, got: Value, expected: Value) -> Fallible<bool> {
        self.vm.afford(2 * self.met.allocation_size())?;
        Ok(!self.met.insert((got.bits(), expected.bits())))
    }

    fn parts(&mut self, key: Value<'h>, got: Value<'h>, expected: Value<'h>) -> Found<'h> {
        let mut difference = self.walk.descend(|| self.values(got, expected))?;
        difference.iter_mut().for_each(|difference| difference.keys.push(key));
        Ok(difference)
    }

    fn lists(&mut self, got: List<'h>, expected: List<'h>) -> Found<'h> {
        for (index, (got, expected)) in (0_i64..).zip(got.iter(self.vm).zip(expected.iter(self.vm))) {
            if let Some(difference) = self.parts(index.into(), got, expected)? {
                return Ok(Some(difference));
            }
        }
        match (got.len(), expected.len()) {
            (got, expected) if got == expected => Ok(None),
            (got, expected) => {
                found(format!("got a list of length {got}, expected one of length {expected}"))
            }
        }
    }

    fn maps(&mut self, got: Map<'h>, expected: Map<'h>) -> Found<'h> {
        let (vm, keys) = (self.vm, Comparison::new(self.vm));
        for (key, expected) in expected.iter(vm) {
            let Some(got) = keys.get(got, key)? else {
                return found(format!("the key {} is missing", show(vm, key)));
            };
            if let Some(difference) = self.parts(key, got, expected)? {
                return Ok(Some(difference));
            }
        }
        for (key, _) in got.iter(vm).filter(|_| got.len(vm) != expected.len(vm)) {
            self.walk.step()?;
            if keys.get(expected, key)?.is_none() {
                return found(format!("the key {} is not expected", show(vm, key)));
            }
        }
        Ok(None)
    }
}
