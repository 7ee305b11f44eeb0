//! `noon completions` and `noon man`: all is made from the definitions themselves, so nothing goes stale.

use std::io;

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::command_line::CommandLine;
use super::failure::{Failure, Outcome};
use super::output;

const EXIT_STATUS: &str = "\
.SH \"EXIT STATUS\"
0, or what the script returns where its language says so; 1 for an error of the script or a limit that it hit;
2 for a wrong command line; 130 after Ctrl-C.
";

pub fn print_completions(shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "noon", &mut script);
    output::print(script).map(|()| 0)
}

pub fn print_man_page() -> Outcome {
    let page = man_page(CommandLine::command()).map_err(|error| Failure::of_io("make the page", &error))?;
    output::print(page).map(|()| 0)
}

pub fn print_library_reference() -> Outcome {
    output::print(crate::library::reference::page()).map(|()| 0)
}

/// One page for all, with a section for each subcommand.
fn man_page(command: Command) -> io::Result<Vec<u8>> {
    let (man, mut page) = (Man::new(command.clone()), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_options_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        let (name, about) =
            (subcommand.get_name().to_uppercase(), subcommand.get_about().unwrap_or_default());
        page.extend(format!(".SH \"NOON {name}\"\n{about}.\n").bytes());
        let mut options = Vec::new();
        Man::new(subcommand.clone()).render_options_section(&mut options)?;
        page.extend(String::from_utf8_lossy(&options).replace(".SH ", ".SS ").bytes());
    }
    page.extend(EXIT_STATUS.bytes());
    Ok(page)
}
