//! The REPL and colour, on a pseudo-terminal and on pipes.

use crate::support::{Folder, Run, assert_contains, command};
use crate::terminal::Terminal;

const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const UP: &str = "\x1B[A";
const LEFT: &str = "\x1B[D";
/// The editor turns bracketed paste on when it starts to read a line, and off when it has one.
const READING: &str = "\x1B[?2004h";
const DONE_READING: &str = "\x1B[?2004l";

struct Repl(Terminal);

impl Repl {
    fn start(folder: &Folder, options: &[&str]) -> Self {
        let mut command = command(options);
        command.env("NOON_HISTORY", folder.path("history")).env("NO_COLOR", "1");
        let mut terminal = Terminal::start(command);
        terminal.expect(READING);
        Self(terminal)
    }

    fn submit(&mut self, keys: &str) {
        self.0.press(keys).press("\r").expect(DONE_READING);
    }

    /// What is shown before the next prompt.
    fn answer(&mut self) -> String {
        self.0.expect(READING).replace('\r', "").trim_start().to_owned()
    }

    fn enter(&mut self, keys: &str) -> String {
        self.submit(keys);
        self.answer()
    }
}

#[test]
fn values_are_echoed_and_entries_span_lines() {
    let mut repl = Repl::start(&Folder::with(&[]), &[]);
    assert_eq!(repl.enter("6 * 7"), "42\n");
    assert_eq!(repl.enter("fun double(x) {"), "");
    repl.0.expect("... ");
    assert_eq!(repl.enter("return 2 * x; }"), "");
    assert_eq!(repl.enter("[double(4), 0.5];"), "[8, 0.5]\n");
    assert_eq!(repl.enter("print('no line end')"), "no line end\n");
    assert_eq!(repl.0.press(CTRL_D).status(), Some(0));
}

#[test]
fn noumenon_has_a_repl_too() {
    let mut repl = Repl::start(&Folder::with(&[]), &["--lang=noumenon"]);
    for line in ["var next = function(x) {", "return x + 1;", "}"] {
        assert_eq!(repl.enter(line), "");
    }
    assert_eq!(repl.enter("next(41)"), "42\n");
}

#[test]
fn errors_and_ctrl_c_keep_the_variables() {
    let mut repl = Repl::start(&Folder::with(&[]), &[]);
    repl.enter("kept = 7;");
    assert_contains(&repl.enter("kept / 0"), &["error", "<repl>:2"]);
    assert_contains(&repl.enter("kept = );"), &["error", "<repl>:3"]);
    repl.enter("fun unfinished() {");
    repl.0.press(CTRL_C).expect(READING);
    repl.submit("print('running'); while true: {}");
    repl.0.expect("running");
    repl.0.press(CTRL_C);
    assert_contains(&repl.answer(), &["interrupted"]);
    assert_eq!(repl.enter("kept"), "7\n");
}

#[test]
fn every_pasted_line_runs() {
    let mut repl = Repl::start(&Folder::with(&[]), &[]);
    let lines = format!("total = 0\r{}total * 1001\r", "total = total + 1 # é\r".repeat(300));
    repl.0.press(&lines).expect("300300");
    repl.0.press("\x1B[200~a = 20;\rb = 21;\ra * b\x1B[201~\r").expect("420");
}

#[test]
fn a_byte_that_is_not_utf_8_costs_at_most_its_line() {
    let mut repl = Repl::start(&Folder::with(&[]), &[]);
    repl.0.press(b"a = 1000\rs = 'caf\xE9'; a = 0\r\xFF\r\xE2\x82\rb = 234 # caf\xE9\ra + b\r");
    assert_contains(&repl.0.expect("1234"), &["UTF-8"]);
}

#[test]
fn a_script_at_the_prompt_reads_the_terminal() {
    let mut repl = Repl::start(&Folder::with(&[]), &[]);
    repl.submit("print(6 * 7); count(input()) * 111");
    repl.0.expect("42");
    repl.0.press("seven\r").expect("555");
}

#[test]
fn floats_are_shown_so_that_they_read_back_the_same() {
    for (language, entry, shown) in [
        ("noja", "[0.000123, 0.1 + 0.2, 2.0]", "[0.000123, 0.30000000000000004, 2.0]"),
        ("noja", "print(0.000123)", "0.00"),
        ("noumenon", "[1.5e-300, (0.1 + 0.2), 2.0]", "[1.5e-300, 0.30000000000000004, 2.0]"),
        ("nemo", "1 / 3;", "0.3333333333333333"),
        ("nominine", "0.1 + 0.2", "0.30000000000000004"),
        ("nominine", "1234567 + 1", "1234568"),
    ] {
        let mut repl = Repl::start(&Folder::with(&[]), &["--lang", language]);
        assert_eq!(repl.enter(entry).trim_end(), shown);
    }
}

#[test]
fn every_language_has_help_and_exit() {
    for (language, exit) in
        [("noja", "exit"), ("noumenon", "exit();"), ("nemo", " quit"), ("nominine", "exit")]
    {
        let mut repl = Repl::start(&Folder::with(&[]), &["--lang", language]);
        assert_contains(&repl.enter("help"), &["exit", "Ctrl-D"]);
        repl.submit(exit);
        assert_eq!(repl.0.status(), Some(0));
    }
    Run::of(&mut command(&[""; 0]), "help = 5;\nhelp\nexit\nprint(6);\n").gives("5\n5\n");
}

#[test]
fn an_entry_can_let_go_of_what_filled_the_heap() {
    let entries = "all = []; while true: append(all, [1]);\nall = none;\ncount([1, 2])";
    Run::of(&mut command(&["--max-heap=2M"]), entries).exits(0).prints("2\n").says(&["out of memory"]);
}

#[test]
fn each_entry_has_its_own_timeout() {
    let mut repl = Repl::start(&Folder::with(&[]), &["--timeout=0.3"]);
    for _ in 0..2 {
        assert_contains(&repl.enter("while true: {}"), &["timeout"]);
        assert_eq!(repl.enter("1"), "1\n");
    }
}

#[test]
fn lines_are_edited_completed_and_remembered() {
    let folder = Folder::with(&[]);
    let mut repl = Repl::start(&folder, &[]);
    repl.enter("planet = {radius: 6371};");
    assert_eq!(repl.enter("pla\t.r\t"), "6371\n");
    assert_eq!(repl.enter("typen\t(math.sq\t(4.0))"), "float\n");
    assert_eq!(repl.enter("noon.bi\t.countO\t(7)"), "3\n");
    assert_eq!(repl.enter(&format!("13{LEFT}2")), "123\n");
    assert_eq!(repl.enter(&format!("{UP}4")), "1234\n");
    repl.0.press(CTRL_D).status();
    assert_eq!(Repl::start(&folder, &[]).enter(UP), "1234\n");
}

#[test]
fn piped_entries_run_without_prompts() {
    let long_entry = format!("fun f() {{\n{}return x; }}\n", "x = x + 1;\n".repeat(2000));
    let run = Run::of(&mut command(&["-q"]), format!("x = 2\nx / 0\nx # again\n{long_entry}f()"));
    run.exits(0).prints("2\n2\n2002\n").says(&["<repl>:2"]);
    Run::of(&mut command(&["-q"]), "[1,").says(&["<repl>:1"]);
}

#[test]
fn errors_have_colour_only_on_a_terminal_and_not_under_no_color() {
    for (no_color, is_coloured) in [("", true), ("1", false)] {
        let mut command = command(&["-e", "missing;"]);
        command.env("NO_COLOR", no_color);
        assert_eq!(Terminal::start(command).expect("<inline>").contains('\x1B'), is_coloured);
    }
}
