//! The `noon` command.

fn main() -> std::process::ExitCode {
    noon::run_command_line()
}
