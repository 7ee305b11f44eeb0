//! Reading and writing data as people save it, through files, pipes and standard input.

use std::ffi::OsStr;
use std::fs;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::support::{Folder, HAS_COMPILER, Run, TIERS, command};

/// For each language that can read, a script that prints three lines, each followed by `|`.
const LINE_READERS: [(&str, &str); 4] = [
    ("noja", "print(input(), '|'); print(input(), '|'); print(input(), '|');"),
    ("noumenon", r#"for (var i : range(0, 3)) { print(readLine(), "|"); }"#),
    ("manool", r#"{{extern "manool.org.18/std/0.6/all"} in {repeat 3 do Out.Write[In.ReadLine[] "|"]}}"#),
    ("nominine", "console write (console read) '|' (console read) '|' (console read) '|'"),
];

fn with_input(language: &str, code: &str, input: impl AsRef<[u8]>) -> Run {
    Run::of(&mut command(&["--lang", language, "-e", code]), input)
}

fn encodings(text: &str) -> [Vec<u8>; 4] {
    let marked = format!("\u{FEFF}{text}");
    let utf16 = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect();
    [text.into(), marked.as_str().into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
}

#[test]
fn lines_are_the_same_in_every_encoding_and_with_either_line_end() {
    // In UTF-16 the first two characters hold the byte of a line feed, and only a mark at the start is dropped.
    for input in encodings("\u{10A}\u{A00}😀\r\n\u{FEFF}a\rb\nlast\r") {
        for (language, code) in LINE_READERS {
            with_input(language, code, &input).gives("\u{10A}\u{A00}😀|\u{FEFF}a\rb|last\r|");
        }
    }
}

#[test]
fn a_line_that_is_not_utf8_is_refused_or_reported_or_kept() {
    let [noja, noumenon, manool, nominine] =
        LINE_READERS.map(|(language, code)| with_input(language, code, b"a\n\xE9\n\xFC\n"));
    noja.exits(1).prints("a|").says(&["line 2 of the input is not UTF-8"]);
    noumenon.exits(0).prints("a|\u{FFFD}|\u{FFFD}|").says(&["line 2 of standard input"]);
    assert_eq!(noumenon.errors.lines().count(), 1);
    assert_eq!([manool.output, nominine.output], [b"a|\xE9|\xFC|"; 2]);
}

#[test]
fn a_whole_file_is_decoded_and_keeps_its_line_ends() {
    let folder = Folder::with(&[("show.nm", r#"print(readFile("data.txt"));"#)]);
    for bytes in encodings("é\r\n42") {
        folder.write("data.txt", bytes);
        folder.noon(&["show.nm"]).gives("é\r\n42");
    }
    folder.write("data.txt", b"a\ncaf\xE9");
    folder.noon(&["show.nm"]).exits(0).prints("a\ncaf\u{FFFD}").says(&["show.nm:1", "line 2 of data.txt"]);
}

#[test]
fn a_file_name_that_is_not_utf8_is_reported() {
    let folder = Folder::with(&[]);
    fs::write(folder.path("").join(OsStr::from_bytes(b"caf\xE9")), "").unwrap();
    let code = "d = files.openDir('.'); while (name = files.nextDirItem(d)) != none: print(name);";
    folder.noon(&["-e", code]).exits(0).prints("...caf\u{FFFD}").says(&["not UTF-8"]);
}

#[test]
fn lines_and_files_take_from_one_input() {
    let code = "input(); b = buffer.new(2); files.read(files.openFile('/dev/stdin', files.READ), b);
        print(b, input());";
    with_input("noja", code, "head\nABrest\n").gives("[41, 42]rest");
    with_input("noumenon", r#"readLine(); print(readFile("/dev/stdin"));"#, "head\nrest\n").gives("rest\n");
}

#[test]
fn a_writer_waits_for_the_reader_of_a_named_pipe() {
    let writers = [
        (
            "send.noja",
            "print('>'); files.write(files.openFile('pipe', files.WRITE), buffer.fromString('hi'));",
        ),
        (
            "add.noja",
            "print('>'); files.write(files.openFile('pipe', files.APPEND), buffer.fromString('hi'));",
        ),
        ("send.nm", r#"print(">"); writeFile("pipe", "hi");"#),
    ];
    let folder = Folder::with(&writers);
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    for (script, _) in writers {
        folder.noon(&["--timeout=0.1", script]).exits(1).says(&["timeout"]);
        let mut child = command(&[script]).current_dir(folder.path("")).spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        assert_eq!(folder.read("pipe"), "hi");
        Run::finish(child).gives("");
    }
}

fn with_few_descriptors(folder: &Folder, arguments: &[&str]) -> Run {
    let mut command = command(arguments);
    let limit = || {
        // SAFETY: the limit is a valid `rlimit`.
        let status =
            unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &libc::rlimit { rlim_cur: 24, rlim_max: 24 }) };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    };
    // SAFETY: the closure makes one system call, and allocates nothing.
    unsafe { command.pre_exec(limit) };
    Run::of(command.current_dir(folder.path("")), "")
}

#[test]
fn whatever_needs_a_descriptor_first_closes_the_unreachable_files() {
    let folder = Folder::with(&[
        ("one.noja", "n = 1;"),
        ("read.nm", r#"return function() { return readFile("one.noja"); };"#),
        ("write.nm", r#"return function() { return writeFile("written", "x"); };"#),
        ("require.nm", r#"return function() { return require("read.nm"); };"#),
    ]);
    let openers = [
        "files.openFile('one.noja', files.READ)",
        "files.openDir('.')",
        "net.socket(net.AF_INET, net.SOCK_STREAM, 0)",
        "import('one.noja')",
        "read()",
        "write()",
        "require()",
    ];
    let rounds = openers.map(|opener| format!("fill(); assert({opener} != none);\n")).concat();
    let code = format!(
        "read = import('read.nm'); write = import('write.nm'); require = import('require.nm');
        fun fill() {{
            held = [];
            while (file, why = files.openFile('one.noja', files.READ)) != none: append(held, file);
            assert(why == 'Open descriptors limit reached', count(held) > 10);
        }}
        {rounds}print('done');"
    );
    for tier in TIERS {
        with_few_descriptors(&folder, &[tier, "-e", &code]).gives("done");
    }
    let code = "l = []; while (f = files.openFile('one.noja', 0)) != none: append(l, f); import('one.noja'); count(l);";
    with_few_descriptors(&folder, &["-e", code]).exits(1).says(&["open files"]);
}

#[test]
fn a_hot_loop_that_drops_its_files_never_runs_out_of_descriptors() {
    let folder = Folder::with(&[("data", "")]);
    let code =
        "i = 0; while i < 300: { assert(files.openFile('data', 0) != none); i = i + 1; } print('done');";
    for tier in TIERS {
        let run = with_few_descriptors(&folder, &[tier, "--hot=2", "--stats=json", "-e", code]);
        run.exits(0).prints("done");
        assert_eq!(run.statistic("compiled_functions") > 0.0, HAS_COMPILER && tier != "--tier=interp");
    }
}
