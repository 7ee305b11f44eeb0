//! Algebra on single nodes.

use super::{check, simplify};

/// `after` is a value, or an operation with its inputs.
#[track_caller]
fn folds(result: &str, before: &str, after: &str) {
    let after = match after.contains(' ') {
        true => format!("+ r: {result} = {after}\n+ deoptimise [r]"),
        false => format!("+ deoptimise [{after}]"),
    };
    check(simplify, &format!("b(i: int, x: float):\n- r: {result} = {before}\n- deoptimise [r]\n{after}"));
}

#[test]
fn ints_fold_with_wrapping() {
    folds("int", "add 0x7fffffffffffffff, 1", "0x8000000000000000");
    folds("int", "divide 0x8000000000000000, -1", "0x8000000000000000");
    folds("int", "remainder 0x8000000000000000, -1", "0");
    folds("int", "remainder -7, 2", "-1");
    folds("int", "divide 1, 0", "divide 1, 0");
}

#[test]
fn int_identities_apply() {
    folds("int", "add 0, i", "i");
    folds("int", "xor i, i", "0");
    folds("int", "subtract i, 3", "add i, -3");
    folds("int", "subtract 0, i", "subtract 0, i");
    folds("int", "multiply 8, i", "shift_left.3 i");
    folds("int", "divide i, -1", "subtract 0, i");
}

#[test]
fn floats_keep_negative_zero_and_nan() {
    folds("float", "float_negate 0.0", "-0.0");
    folds("float", "float_subtract -0.0, -0.0", "0.0");
    for kept in ["float_add x, 0.0", "float_multiply x, 0.0", "float_subtract x, x", "float_divide 0.0, 0.0"]
    {
        folds("float", kept, kept);
    }
    folds("int", "test.float_equal x, x", "test.float_equal x, x");
    folds("int", "test.not_float_less nan:0x7ff8000000000000, 1.0", "1");
    folds("int", "float_to_int 1e19", "float_to_int 1e19");
}

#[test]
fn only_an_exact_reciprocal_replaces_a_division() {
    folds("float", "float_divide x, -4.0", "float_multiply x, -0.25");
    for kept in ["float_divide x, 3.0", "float_divide x, 0.0", "float_divide x, inf"] {
        folds("float", kept, kept);
    }
}

#[test]
fn a_constant_index_joins_the_offset_if_it_fits() {
    folds("int", "load.word.r0.x8.+8 i, 2", "load.word.r0.x1.+24 i");
    folds("int", "load.word.r0.x8.+8 i, 0x10000000", "load.word.r0.x8.+8 i, 0x10000000");
}
