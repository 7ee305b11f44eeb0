//! What a row says about itself.

use std::fmt;

pub struct Signature {
    /// In full, as in `noon.math.sqrt`.
    pub name: &'static str,
    pub help: &'static str,
    pub parameters: &'static [Parameter],
    /// The name of the parameter that takes any further arguments.
    pub rest: Option<&'static str>,
}

/// A parameter of a function, or a key of its options.
pub struct Parameter {
    pub name: &'static str,
    /// Completes "must be".
    pub expected: &'static str,
    pub is_optional: bool,
    /// The keys that it may have, if it is a map of options.
    pub keys: &'static [Parameter],
    /// Only keys have any.
    pub help: &'static str,
}

impl Parameter {
    /// With a `?` if it may be left out.
    pub fn spelling(&self) -> String {
        format!("{}{}", self.name, if self.is_optional { "?" } else { "" })
    }
}

impl Signature {
    /// The name within its module.
    pub fn short_name(&self) -> &'static str {
        self.name.rsplit('.').next().unwrap_or(self.name)
    }
}

/// The parameters as in `(xs, from, to?)`.
impl fmt::Display for Signature {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let all: Vec<_> =
            self.parameters.iter().map(Parameter::spelling).chain(self.rest.map(|_| "...".into())).collect();
        write!(formatter, "({})", all.join(", "))
    }
}
