//! A call of a built-in: its arguments by type, and its ways to answer.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::heap::{Text, Value};
use crate::lang::noja::buffer::Buffer;
use crate::lang::noja::types::{Type, describe};
use crate::vm::{Fallible, Fault, Outcome, Vm};

/// A native function whose body gets a [`Call`].
macro_rules! native {
    ($name:expr, |$call:ident| $body:expr) => {
        $crate::vm::Native::new($name, |vm, values| {
            let $call = $crate::lang::noja::library::call::Call { vm, name: $name, values };
            $body
        })
    };
    ($name:expr, $function:path) => {
        native!($name, |call| $function(call))
    };
}

#[derive(Clone, Copy)]
pub struct Call<'c, 'h> {
    pub vm: &'h Vm,
    pub name: &'static str,
    pub values: &'c [Value<'h>],
}

impl<'h> Call<'_, 'h> {
    /// A missing argument is `none`.
    #[inline]
    pub fn get(self, position: usize) -> Value<'h> {
        self.values.get(position).copied().unwrap_or(Value::NULL)
    }

    /// The argument as `convert` gives it. `wanted` says what that accepts.
    #[inline]
    pub fn typed<T>(
        self,
        position: usize,
        wanted: &str,
        convert: impl FnOnce(Value<'h>) -> Option<T>,
    ) -> Fallible<T> {
        convert(self.get(position)).ok_or_else(|| self.wrong_type(position, wanted))
    }

    /// An argument that may be `none`.
    pub fn optional<T>(self, position: usize, get: fn(Self, usize) -> Fallible<T>) -> Fallible<Option<T>> {
        if self.get(position).is_null() { Ok(None) } else { get(self, position).map(Some) }
    }

    pub fn bool(self, position: usize) -> Fallible<bool> {
        self.typed(position, "a bool", Value::as_bool)
    }

    #[inline]
    pub fn int(self, position: usize) -> Fallible<i64> {
        self.typed(position, "an int", Value::as_int)
    }

    /// An int that is not negative.
    pub fn size(self, position: usize) -> Fallible<usize> {
        let int = self.int(position)?;
        usize::try_from(int).map_err(|_| self.refuse(position, "0 or more", &int.to_string()))
    }

    #[inline]
    pub fn float(self, position: usize) -> Fallible<f64> {
        self.get(position).as_float().ok_or_else(|| match self.get(position).as_int() {
            Some(int) => self
                .wrong_type(position, "a float")
                .with_help(format!("write `{int}.0`, or make a float of an int with `n * 1.0`")),
            None => self.wrong_type(position, "a float"),
        })
    }

    #[inline]
    pub fn text(self, position: usize) -> Fallible<Text<'h>> {
        self.get(position).as_text().ok_or_else(|| match Type::of(self.get(position)) {
            Type::None => self.wrong_type(position, "a String"),
            _ => self.wrong_type(position, "a String").with_help("`toString(v)` makes a string"),
        })
    }

    pub fn path(self, position: usize) -> Fallible<&'h Path> {
        Ok(Path::new(OsStr::from_bytes(self.text(position)?.bytes())))
    }

    pub fn buffer(self, position: usize) -> Fallible<Buffer<'h>> {
        self.typed(position, "a Buffer", Buffer::from_value)
    }

    /// Answers with a new string.
    pub fn string(self, bytes: impl AsRef<[u8]>) -> Outcome<'h> {
        Ok(self.vm.text(bytes)?.into())
    }

    /// Answers with the name of a file, with a warning if it is not UTF-8 and so has to be changed.
    pub fn name_from_system(self, name: impl AsRef<OsStr>) -> Outcome<'h> {
        let lossy = name.as_ref().to_string_lossy();
        let string = self.string(&*lossy)?;
        if let (None, Some(site)) = (name.as_ref().to_str(), self.vm.native_caller()) {
            self.vm.warn(
                site,
                &format!("the name {lossy:?} has bytes that are not UTF-8, which are read as U+FFFD"),
            )?;
        }
        Ok(string)
    }

    /// Answers with `none` and a reason, which is no error.
    pub fn fail_with(self, reason: &str) -> Outcome<'h> {
        Ok(self.vm.results(&[Value::NULL, self.string(reason)?])?)
    }

    #[cold]
    pub fn wrong_type(self, position: usize, wanted: &str) -> Fault {
        self.refuse(position, wanted, &describe(self.get(position)))
    }

    #[cold]
    pub fn refuse(self, position: usize, wanted: &str, given: &str) -> Fault {
        Fault::new(format!("argument {} of `{}` must be {wanted}, not {given}", position + 1, self.name))
    }
}
