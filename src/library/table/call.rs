//! One call of a library function, and the errors about its arguments.

use std::fmt::Display;

use super::{Argument, Refusal, Signature, describe};
use crate::heap::Value;
use crate::vm::{Fallible, Fault, Vm};

#[derive(Clone, Copy)]
pub struct Call<'c, 'h> {
    pub vm: &'h Vm,
    pub signature: &'static Signature,
    /// The arguments as they came.
    pub values: &'c [Value<'h>],
}

impl<'c, 'h> Call<'c, 'h> {
    /// Fails if there are too many arguments.
    #[inline(always)]
    pub fn new(vm: &'h Vm, signature: &'static Signature, values: &'c [Value<'h>]) -> Fallible<Self> {
        let call = Self { vm, signature, values };
        if values.len() > signature.parameters.len() && signature.rest.is_none() {
            return Err(call.too_many());
        }
        Ok(call)
    }

    /// Reads the argument at `position`. A row does so for all its parameters, and may do it again with a
    /// narrower type.
    #[inline(always)]
    pub fn argument<T: Argument<'h>>(self, position: usize) -> Fallible<T> {
        let value = match self.values.get(position) {
            Some(&value) => value,
            None if T::IS_OPTIONAL => Value::NULL,
            None => return Err(self.missing(position)),
        };
        T::read(self.vm, value).map_err(|refusal| self.refused(position, T::EXPECTED, value, refusal))
    }

    /// "`noon.x.y`: MESSAGE".
    #[cold]
    pub fn error(self, message: impl Display) -> Fault {
        Fault::new(format!("`{}`: {message}", self.signature.name))
    }

    /// "the argument `PARAMETER` of `noon.x.y` must be EXPECTED, not GIVEN".
    #[cold]
    pub fn refuse(self, parameter: &str, expected: impl Display, given: impl Display) -> Fault {
        let name = self.signature.name;
        Fault::new(format!("the argument `{parameter}` of `{name}` must be {expected}, not {given}"))
    }

    /// Fails as `refuse` does unless the condition holds, and shows the argument that came.
    #[inline]
    pub fn require(self, holds: bool, parameter: &str, expected: impl Display) -> Fallible<()> {
        if holds { Ok(()) } else { Err(self.refuse_given(parameter, &expected)) }
    }

    /// Fails unless two parameters, each given with the length of its list, agree in that.
    pub fn require_same_length(self, first: (&str, usize), second: (&str, usize)) -> Fallible<()> {
        let ((first, count), (second, other)) = (first, second);
        if count == other {
            return Ok(());
        }
        Err(self.error(format_args!(
            "`{first}` and `{second}` must have the same length, not {count} and {other}"
        )))
    }

    #[cold]
    fn refuse_given(self, parameter: &str, expected: &dyn Display) -> Fault {
        let position = self.signature.parameters.iter().position(|own| own.name == parameter);
        let given = position.and_then(|position| self.values.get(position)).copied();
        self.refuse(parameter, expected, describe(self.vm, given.into()))
    }

    #[cold]
    fn refused(self, position: usize, expected: &str, value: Value, refusal: Refusal) -> Fault {
        let parameter = self.signature.parameters.get(position).map_or("...", |parameter| parameter.name);
        let subject = format!("the argument `{parameter}` of `{}`", self.signature.name);
        refusal.into_fault(self.vm, &subject, expected, value)
    }

    #[cold]
    fn missing(self, position: usize) -> Fault {
        let what = match self.signature.parameters.get(position) {
            Some(parameter) => format!("the argument `{}`, {}", parameter.name, parameter.expected),
            None => "an argument".into(),
        };
        self.with_usage(format!("`{}` is missing {what}", self.signature.name))
    }

    #[cold]
    fn too_many(self) -> Fault {
        let Signature { name, parameters, .. } = self.signature;
        let limit = if parameters.iter().any(|parameter| parameter.is_optional) { "at most " } else { "" };
        let (count, given) = (parameters.len(), self.values.len());
        let plural = if count == 1 { "" } else { "s" };
        self.with_usage(format!("`{name}` takes {limit}{count} argument{plural}, but was given {given}"))
    }

    fn with_usage(self, message: String) -> Fault {
        Fault::new(message).with_help(format!("call it as `{}{}`", self.signature.name, self.signature))
    }
}
