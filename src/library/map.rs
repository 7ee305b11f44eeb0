//! `noon.map`. A list or a map as a key counts by its content, as in Noja.

use super::table::Call;
use crate::heap::{Map, Value};
use crate::lang::Comparison;
use crate::vm::{Effects, Fallible, Vm};

module! {
    /// Maps, which Noumenon calls objects. Their keys are in the order of insertion.
    map(call);

    /// Whether there is an entry with this key, even one whose value is null.
    has(m: Map, k: Value) => Comparison::new(call.vm).get(m, k)?.is_some();
    /// Removes the entry in place, and gives its value, or null if there was none. The others keep their order.
    remove(m: Map, k: Value) [changing(Effects::Objects)] => remove(call, m, k)?;
    /// A list of the keys.
    keys(m: Map) => Comparison::new(call.vm).keys(m)?;
    /// A list of the values, in the order of `keys`.
    values(m: Map) => call.list(m.iter(call.vm).map(|(_, value)| value))?;
    /// A new map with the same entries. The values are shared, not copied.
    copy(m: Map) => copy(call.vm, m)?;
}

fn remove<'h>(call: Call<'_, 'h>, map: Map<'h>, key: Value<'h>) -> Fallible<Option<Value<'h>>> {
    if map.shape(call.vm).is_of_module() {
        return Err(call.error("a module cannot lose a member"));
    }
    Comparison::new(call.vm).remove(map, key)
}

fn copy<'h>(vm: &'h Vm, map: Map<'h>) -> Fallible<Map<'h>> {
    let (copy, comparison) = (vm.empty_map(), Comparison::new(vm));
    let has_fields = map.shape(vm).field_count() > 0;
    for (key, value) in map.iter(vm) {
        vm.check_limits()?;
        match key.as_text().filter(|_| has_fields) {
            Some(name) => copy.set_field(vm, name, value)?,
            None => comparison.set(copy, key, value)?,
        }
    }
    Ok(copy)
}
