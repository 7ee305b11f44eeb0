//! A fast runtime for small scripting languages.

mod bytecode;
mod heap;
mod lang;
mod source;
mod tier;
mod vm;

/// Runs the script that the command line names.
#[doc(hidden)]
pub fn run_command_line() -> std::process::ExitCode {
    let mut words = std::env::args().skip(1);
    let (mut options, mut tier, mut language) =
        (vm::MachineOptions::default(), tier::TierOptions::default(), None);
    let file = loop {
        match words.next().expect("a script").as_str() {
            "--gc-stress" => options.heap.stress = true,
            "--pure" => options.pure = true,
            "-q" | "--quiet" => options.quiet = true,
            "--tier=interp" => tier.mode = tier::Mode::Interpreter,
            "--tier=jit" => tier.mode = tier::Mode::Eager,
            word if word.starts_with("--lang=") => language = Some(word[7..].to_owned()),
            word if word.starts_with('-') => {}
            word => break word.to_owned(),
        }
    };
    options.arguments = words.collect();
    let extension = file.rsplit('.').next().unwrap_or_default();
    let is_wanted = |front_end: &&&dyn lang::FrontEnd| match &language {
        Some(name) => front_end.name() == name,
        None => front_end.extensions().contains(&extension),
    };
    let front_end = *lang::ALL.iter().find(is_wanted).expect("a language");
    let mut machine = vm::Machine::new(options).expect("address space");
    tier::install(&mut machine, tier);
    let outcome = machine.on_own_stack(|machine| {
        let bytes = std::fs::read(&file).expect("a readable script");
        let source = std::rc::Rc::new(source::Source::decode(&file, Some(file.clone().into()), bytes)?);
        let prototype = front_end.compile(machine, &source, lang::Unit::Script)?;
        let main =
            machine.root(machine.load(prototype, &source, front_end.rules()).closure(machine, &[])?.into());
        let result = machine.call(&main, &[])?;
        Ok(front_end.exit_status(machine, result.get(machine)))
    });
    let flushed = machine.streams.flush();
    match outcome
        .and_then(|status| flushed.map(|()| status))
        .map_err(|fault: vm::Fault| (fault.kind(), fault))
    {
        Ok(status) | Err((vm::FaultKind::Exit(status), _)) => status.into(),
        Err((_, fault)) => {
            eprintln!("{}", fault.into_diagnostic().render(false));
            1.into()
        }
    }
}
