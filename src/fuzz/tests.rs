//! A campaign skips a program that does not compile, so a slip in a rare scenario would go unnoticed there.

use std::rc::Rc;

use crate::lang::common::random::Random;
use crate::lang::{self, Unit};
use crate::vm::{Machine, MachineOptions};

use super::run::Program;

#[test]
fn generated_programs_compile() {
    for &front_end in lang::ALL {
        for seed in 0..100 * front_end.fuzzing_share() as u64 {
            let text = front_end.generate(&mut Random::new(seed));
            let program =
                Program { language: front_end.name().into(), path: "test".into(), text: Some(text.clone()) };
            let source = Rc::new(program.source().unwrap().unwrap());
            let mut machine = Machine::new(MachineOptions::default()).unwrap();
            if let Err(fault) =
                machine.on_own_stack(|machine| lang::load(front_end, machine, &source, Unit::Script))
            {
                panic!("{}\n{text}", fault.into_diagnostic().render(false));
            }
        }
    }
}
