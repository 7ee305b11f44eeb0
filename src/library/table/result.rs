//! What a row may give.

use std::borrow::Cow;

use super::{Call, Matrix, Numbers};
use crate::heap::{List, Map, Record, Text, Value};
use crate::vm::{Fallible, Outcome, Vm};

pub trait IntoValue<'h> {
    fn into_value(self, vm: &'h Vm) -> Outcome<'h>;
}

macro_rules! results {
    ($($($type:ty),+ => |$this:pat_param, $vm:pat_param| $make:expr;)*) => {$($(
        impl<'h> IntoValue<'h> for $type {
            #[inline]
            fn into_value(self, $vm: &'h Vm) -> Outcome<'h> {
                let $this = self;
                Ok($make)
            }
        }
    )+)*};
}

results! {
    () => |(), _| Value::NULL;
    Value<'h> => |value, _| value;
    bool, i64, Text<'h>, List<'h>, Map<'h>, Record<'h> => |value, _| value.into();
    usize => |count, _| Value::int(count as i64);
    f64 => |float, _| Value::quiet_float(float);
    &str, String, &[u8], Vec<u8> => |text, vm| vm.text(text)?.into();
    Cow<'_, str> => |text, vm| vm.text(&*text)?.into();
    &[f64], Vec<f64>, Numbers => |floats, vm| vm.float_list(floats.iter().copied())?.into();
    &[i64], Vec<i64> => |ints, vm| vm.int_list(ints.iter().copied())?.into();
    &[Value<'h>], Vec<Value<'h>> => |values, vm| vm.list(values.as_ref())?.into();
    &Matrix, Matrix => |matrix, vm| {
        let rows = vm.list(&[])?;
        for row in 0..matrix.rows {
            vm.check_limits()?;
            rows.push(vm, matrix.row(row).into_value(vm)?)?;
        }
        rows.into()
    };
}

/// `None` is null.
impl<'h, T: IntoValue<'h>> IntoValue<'h> for Option<T> {
    #[inline]
    fn into_value(self, vm: &'h Vm) -> Outcome<'h> {
        self.map_or(Ok(Value::NULL), |value| value.into_value(vm))
    }
}

impl<'h> Call<'_, 'h> {
    #[inline]
    pub fn value(self, value: impl IntoValue<'h>) -> Outcome<'h> {
        value.into_value(self.vm)
    }

    /// A list of any length, made within the limits.
    pub fn list<T: IntoValue<'h>>(self, items: impl IntoIterator<Item = T>) -> Fallible<List<'h>> {
        let list = self.vm.list(&[])?;
        for item in items {
            self.vm.check_limits()?;
            list.push(self.vm, self.value(item)?)?;
        }
        Ok(list)
    }

    /// Several results as one map, as in `call.result([("re", call.value(re)?), ("im", call.value(im)?)])`.
    pub fn result<const COUNT: usize>(
        self,
        entries: [(&'static str, Value<'h>); COUNT],
    ) -> Fallible<Map<'h>> {
        let map = self.vm.empty_map();
        for (key, value) in entries {
            map.set_field(self.vm, self.vm.intern(key), value)?;
        }
        Ok(map)
    }
}
