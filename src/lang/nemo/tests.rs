//! What a single script cannot show: sessions, the growth of code, and the generator.

use std::rc::Rc;

use tempfile::NamedTempFile;

use super::Nemo;
use crate::lang::common::random::Random;
use crate::lang::common::testing::source;
use crate::lang::{FrontEnd, Unit, load};
use crate::vm::{Fault, Machine, MachineOptions};

fn machine() -> Machine {
    Machine::new(MachineOptions::default()).unwrap()
}

/// The result as Nemo prints it, or the message of the error.
fn run(machine: &mut Machine, text: &str, unit: Unit) -> Result<String, String> {
    let outcome = machine.on_own_stack(|machine| {
        let function = load(&Nemo, machine, &Rc::new(source(text)), unit)?;
        let (result, mut shown) = (machine.call(&function, &[])?, Vec::new());
        Nemo.write_value(machine, &mut shown, result.get(machine))?;
        Ok::<_, Fault>(String::from_utf8(shown).unwrap())
    });
    outcome.map_err(|fault| fault.message().to_owned())
}

#[test]
fn a_session_keeps_its_variables_and_functions() {
    let mut machine = machine();
    let mut enter = |text| run(&mut machine, text, Unit::Prompt).unwrap_or_else(|message| message);
    assert_eq!(enter("$a = 7; !b = 2; if 0 !c = 0; fun odd { return $a % !b; }"), "");
    assert_eq!(enter("$a = 4.5; !c = 3; odd() . \" $a !c\";"), "0 4.50 3");
    assert!(enter("!b = 1;").contains("read-only") && enter("!c++;").contains("read-only"));
    assert!(enter("'$a'();").contains("no function") && enter("eval('$a;');").contains("not defined"));
    assert!(enter("$d = 1 / 0;").contains("by zero") && enter("$d;").contains("not defined"));
}

#[test]
fn eval_compiles_each_text_once() {
    let mut machine = machine();
    let script = "$sum = 0; 1000 times $sum += eval('return ' . $+ % 2 . ';'); return $sum;";
    assert_eq!(run(&mut machine, script, Unit::Script).as_deref(), Ok("500"));
    assert_eq!(machine.functions().len(), 3);
}

#[test]
fn variables_may_outnumber_registers() {
    let assignments: String = (0..40_000).map(|index| format!("$v{index} = {index};")).collect();
    let body = format!("{assignments} return $v1 + $v39999;");
    for script in [body.clone(), format!("fun f {{ {body} }} return f();")] {
        assert_eq!(run(&mut machine(), &script, Unit::Script).as_deref(), Ok("40000"));
    }
}

/// The three settings keep variables in different places, and know different things about their types.
#[test]
fn generated_programs_mean_the_same_wherever_their_variables_live() {
    let mut failures = 0;
    for seed in 0..40 {
        let program = Nemo.generate(&mut Random::new(seed));
        let crowd: String = (0..1000).map(|index| format!("1 times $crowd{index} = 0;")).collect();
        let crowded = format!("1 times {{ {crowd} {program} }}");
        let settings = [(&program, Unit::Script), (&program, Unit::Session), (&crowded, Unit::Script)];
        let [plain, others @ ..] = settings.map(|(text, unit)| {
            let (mut machine, output) = (machine(), NamedTempFile::new().unwrap());
            machine.streams.set_output(Box::new(output.reopen().unwrap()));
            let error = run(&mut machine, text, unit).err();
            machine.streams.flush().unwrap();
            (std::fs::read_to_string(output).unwrap(), error)
        });
        assert!(others.iter().all(|other| *other == plain), "{program}");
        if let (_, Some(error)) = plain {
            assert!(error.contains("by zero") || error.contains("needs a number"), "{error}\n{program}");
            failures += 1;
        }
    }
    assert!(failures < 10, "{failures} programs end in an error");
}
