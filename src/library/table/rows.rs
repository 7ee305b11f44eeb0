//! The rows of the table, and the macros that write them. The header of `library` shows their use.

use super::{Call, Signature};
use crate::heap::Scope;
use crate::vm::{Fallible, Native, Outcome, Vm};

pub struct Module {
    pub name: &'static str,
    pub help: &'static str,
    pub members: &'static [Member],
}

impl Module {
    /// That of a member which it has.
    pub fn signature(&self, name: &str) -> &'static Signature {
        self.members
            .iter()
            .map(|member| member.signature)
            .find(|it| it.short_name() == name)
            .expect("it has one")
    }
}

pub struct Member {
    pub signature: &'static Signature,
    pub definition: Definition,
}

pub enum Definition {
    Function(Native),
    /// Is computed once in each machine.
    Constant(for<'h> fn(Call<'_, 'h>) -> Outcome<'h>),
}

/// Makes each member a global of the scope.
pub fn define(vm: &Vm, scope: &Scope, members: &'static [Member]) -> Fallible<()> {
    for Member { signature, definition } in members {
        let value = match definition {
            Definition::Function(native) => native.value(),
            Definition::Constant(compute) => compute(Call { vm, signature, values: &[] })?,
        };
        scope.global(vm, signature.short_name()).set(vm, value);
    }
    Ok(())
}

/// Declares `MODULE`.
macro_rules! module {
    ($(#[doc = $help:literal])+ $module:ident($call:ident); $($rows:tt)*) => {
        pub static MODULE: $crate::library::table::Module = $crate::library::table::Module {
            name: stringify!($module),
            help: concat!($($help),+).trim_ascii(),
            members: members! { $module($call); $($rows)* },
        };
    };
}

/// A slice of rows, for a `static`.
macro_rules! members {
    ($module:ident($call:ident); $(
        $(#[doc = $help:literal])+ $name:ident $(($($parameters:tt)*))? $([$($methods:tt)*])? => $body:expr;
    )*) => {
        &[$(member!(
            concat!("noon.", stringify!($module), ".", stringify!($name)),
            concat!($($help),+).trim_ascii(),
            $call $(($($parameters)*))? $([$($methods)*])? => $body
        )),*]
    };
}

macro_rules! member {
    ($name:expr, $help:expr, $call:ident => $body:expr) => {{
        use $crate::library::table as table;
        table::Member {
            signature: &table::Signature { name: $name, help: $help, parameters: &[], rest: None },
            definition: table::Definition::Constant(|$call| table::IntoValue::into_value($body, $call.vm)),
        }
    }};
    (
        $name:expr, $help:expr, $call:ident ($($parameter:ident: $type:ty),* $(, ..$rest:ident)?)
        $([$($method:ident($setting:expr)),*])? => $body:expr
    ) => {{
        use $crate::library::table as table;
        static SIGNATURE: table::Signature = table::Signature {
            name: $name,
            help: $help,
            parameters: &[$(parameter!(stringify!($parameter), $type, "")),*],
            rest: [$(stringify!($rest))?].first().copied(),
        };
        let native = $crate::vm::Native::new($name, |vm, values| {
            let $call = table::Call::new(vm, &SIGNATURE, values)?;
            let _position = 0;
            $(let ($parameter, _position) = ($call.argument::<$type>(_position)?, _position + 1);)*
            $(let $rest = values.get(_position..).unwrap_or_default();)?
            let result = $body;
            table::IntoValue::into_value(result, $call.vm)
        });
        let definition = table::Definition::Function(native$($(.$method($setting))*)?);
        table::Member { signature: &SIGNATURE, definition }
    }};
}

macro_rules! parameter {
    ($name:expr, $type:ty, $help:expr) => {
        $crate::library::table::Parameter {
            name: $name,
            expected: <$type as $crate::library::table::Argument>::EXPECTED,
            is_optional: <$type as $crate::library::table::Argument>::IS_OPTIONAL,
            keys: <$type as $crate::library::table::Argument>::KEYS,
            help: $help,
        }
    };
}
