//! The procedures that make numbers, each named after its type.

use crate::vm::{Intrinsic, Native, SingleOperation};

use super::decimal::Format;
use super::expect::unary;
use super::{class, complex, float, integer};

pub static UNSIGNED: Native = unary!("U32", integer::convert_unsigned);
pub static FLOAT: Native = unary!("F64", float::convert::<f64>);
pub static Z64: Native = Native::new("Z64", |vm, arguments| complex::convert::<f64>(vm, "Z64", arguments));
pub static Z32: Native = Native::new("Z32", |vm, arguments| complex::convert::<f32>(vm, "Z32", arguments));

static OTHERS: &[Native] = &[
    unary!("I48", integer::convert),
    unary!("F32", float::convert::<f32>)
        .intrinsic(Intrinsic::Single { class: class::F32, operation: SingleOperation::FromInt }),
    unary!("D64", |vm, value| Format::D64.convert(vm, value)),
    unary!("C64", |vm, value| Format::C64.convert(vm, value)),
    unary!("D128", |vm, value| Format::D128.convert(vm, value)),
    unary!("C128", |vm, value| Format::C128.convert(vm, value)),
];

pub fn all() -> impl Iterator<Item = &'static Native> {
    [&UNSIGNED, &FLOAT, &Z64, &Z32].into_iter().chain(OTHERS)
}

pub fn includes(native: &Native) -> bool {
    all().any(|converter| std::ptr::eq(converter, native))
}
