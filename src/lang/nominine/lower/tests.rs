//! Any object may receive anything, so the lowering must hold for paths that nobody would write.

use std::rc::Rc;

use crate::lang::common::random::Random;
use crate::lang::nominine::Nominine;
use crate::lang::{FrontEnd, Unit};
use crate::source::Source;
use crate::vm::{Machine, MachineOptions};

const WORDS: &str = ". . . x x y 1 'x' this that then else loop stop return yield + < = ++ sqrt next eval clone en id use throw ==";
const BRACKETS: [(&str, &str); 14] = [
    ("(", ")"),
    ("(", ".)"),
    ("(:", ")"),
    ("[", "]"),
    ("then [", "]"),
    ("else [", "]"),
    ("loop [", "]"),
    ("seq [", "]"),
    ("+ (", ")"),
    ("cat [", "]"),
    ("nom (: 'y' [", "] )"),
    ("catch (: ( any ) [", "] )"),
    ("var (: 'x' (", ") )"),
    ("defun (: 'y' ( any ) [", "] )"),
];

fn path(random: &mut Random, depth: usize) -> String {
    let words: Vec<_> = WORDS.split(' ').collect();
    let steps = (0..random.below(5)).map(|_| match *random.pick(&BRACKETS) {
        (open, close) if depth > 0 && random.chance(50) => {
            format!("{open} {} {close}", path(random, depth - 1))
        }
        _ => (*random.pick(&words)).to_owned(),
    });
    steps.collect::<Vec<_>>().join(" ")
}

/// A debug build verifies each function as it is finished: no register is read before it is written.
#[test]
fn any_words_in_any_order_give_sound_bytecode() {
    let mut random = Random::new(1);
    Machine::new(MachineOptions::default()).unwrap().on_own_stack(|machine| {
        for _ in 0..2000 {
            let text = path(&mut random, 3);
            let source = Rc::new(Source::decode(&text, None, text.clone().into()).unwrap());
            assert!(Nominine.compile(machine, &source, Unit::Script).is_ok(), "{text}");
        }
    });
}
