//! The library's files, seen from outside: what is on the disk however a script ends, pipes, and the limits.

use std::fs::{self, Permissions};
use std::io::Read;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::thread;

use crate::support::{Folder, Run, TIERS, command, repository};

const OPEN_AND_WRITE: &str = "f = noon.io.open('log', 'w'); noon.io.write(f, 'kept');";

fn run(folder: &Folder, code: &str) -> Run {
    folder.noon(&["-e", code])
}

fn names(folder: &Folder) -> Vec<String> {
    let entries = fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn with_pipe() -> Folder {
    let folder = Folder::with(&[]);
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    folder
}

#[test]
fn what_a_handle_holds_is_written_however_the_script_ends() {
    for (option, ending, status) in [
        ("--quiet", "", 0),
        ("--quiet", "error('no');", 1),
        ("--quiet", "noon.sys.exit(3);", 3),
        ("--gc-stress", "f = none; i = 0; while i < 100: i = [i + 1][0];", 0),
        ("--timeout=0.4", "while true: {}", 1),
        ("--max-heap=2M", "xs = []; while true: xs = [xs, xs];", 1),
        ("--quiet", "fun deep() return deep() + 1; deep();", 1),
    ] {
        let folder = Folder::with(&[]);
        folder.noon(&[option, "-e", &format!("{OPEN_AND_WRITE} {ending}")]).exits(status);
        assert_eq!(folder.read("log"), "kept", "{ending}");
    }
}

#[test]
fn what_a_handle_holds_is_written_at_a_signal() {
    for tier in TIERS {
        let folder = Folder::with(&[]);
        let code = format!("{OPEN_AND_WRITE} noon.io.write(noon.io.stderr, '!'); while true: {{}}");
        let mut child = command(&[tier, "-e", &code]).current_dir(folder.path("")).spawn().unwrap();
        child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        // SAFETY: `kill` has no preconditions, and the child has not been waited for, so the id is still its own.
        assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGTERM) }, 0);
        assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
        assert_eq!(folder.read("log"), "kept");
    }
}

#[test]
fn what_a_worker_writes_to_a_handle_is_kept() {
    let folder = Folder::with(&[]);
    let code =
        "fun log(name) { noon.io.write(noon.io.open(name, 'w'), name); } noon.parallel.map(['a', 'b'], log);";
    run(&folder, code).gives("");
    assert_eq!(folder.read("a") + &folder.read("b"), "ab");
}

#[test]
fn a_full_disk_is_reported_at_the_end_and_costs_other_files_nothing() {
    let folder = Folder::with(&[]);
    let code = "g = noon.io.open('log', 'w'); noon.io.write(noon.io.open('/dev/full', 'w'), 'x'); \
                noon.io.write(g, 'kept'); print('done');";
    run(&folder, code).exits(1).prints("done").says(&["cannot write `/dev/full`: No space left"]);
    assert_eq!(folder.read("log"), "kept");
}

#[test]
fn handles_that_are_never_closed_do_not_use_up_the_descriptors() {
    let folder = Folder::with(&[]);
    let code = "i = 0; while i < 200: { noon.io.write(noon.io.open('log', 'a'), 'x'); noon.io.writeText('a', ''); i = i + 1; }";
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -n 20; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_noon"), "-e", code]);
    assert!(shell.current_dir(folder.path("")).status().unwrap().success());
    assert_eq!(folder.read("log"), "x".repeat(200));
}

#[test]
fn a_write_that_fails_half_way_leaves_the_old_file_and_no_other() {
    let folder = Folder::with(&[("a.json", "old")]);
    let doubled = |times| format!("v = [1]; i = 0; while i < {times}: {{ v = [v, v]; i = i + 1; }}");
    run(&folder, &(doubled(16) + "noon.json.write('a.json', [v, print]);"))
        .exits(1)
        .says(&["`v[1]` is a function"]);
    let endless = doubled(60) + "noon.json.write('a.json', v);";
    folder.noon(&["--timeout=0.3", "-e", &endless]).exits(1).says(&["timeout"]);
    assert_eq!((folder.read("a.json"), names(&folder)), ("old".into(), vec!["a.json".into()]));
}

#[test]
fn replacing_a_file_keeps_its_permissions_and_the_links_to_it() {
    let folder = Folder::with(&[("data/real", "old")]);
    fs::set_permissions(folder.path("data/real"), Permissions::from_mode(0o660)).unwrap();
    symlink("real", folder.path("data/link")).unwrap();
    symlink("loop", folder.path("loop")).unwrap();
    let mut reader = fs::File::open(folder.path("data/real")).unwrap();
    run(&folder, "noon.io.writeText('data/link', 'new');").gives("");
    assert_eq!(folder.read("data/real"), "new");
    assert_eq!(std::io::read_to_string(&mut reader).unwrap(), "old");
    assert_eq!(fs::metadata(folder.path("data/real")).unwrap().permissions().mode() & 0o777, 0o660);
    run(&folder, "noon.io.writeText('loop', '');").exits(1).says(&["Too many levels of symbolic links"]);
}

#[test]
fn a_pipe_is_written_in_place_and_read_to_its_end() {
    let folder = with_pipe();
    thread::scope(|scope| {
        scope.spawn(|| run(&folder, "noon.csv.write('pipe', {columns: {a: [1, 'x', 'y']}});").gives(""));
        run(&folder, "print(noon.text.show(noon.csv.read('pipe').columns));")
            .gives(r#"{a: ["1", "x", "y"]}"#);
    });
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());
}

#[test]
fn a_timeout_ends_the_wait_for_a_pipe() {
    let folder = with_pipe();
    for call in ["json.read('pipe')", "io.readLine(noon.io.open('pipe'))", "io.writeText('pipe', '')"] {
        folder.noon(&["--timeout=0.3", "-e", &format!("noon.{call};")]).exits(1).says(&["timeout", ":1:"]);
    }
}

#[test]
fn the_standard_streams_keep_their_order_under_any_name() {
    let folder = Folder::with(&[]);
    let code = "print(noon.io.readLine(noon.io.stdin)); noon.io.write(noon.io.stdout, 2); \
                noon.csv.write('/dev/stdout', noon.csv.read('/dev/stdin')); print(3);";
    let output = fs::File::create(folder.path("out")).unwrap();
    Run::of(command(&["-e", code]).stdout(output), "1\r\na;b\r\n1,5;x\r\n").gives("");
    assert_eq!(folder.read("out"), "12a,b\n1.5,x\n3");
}

#[test]
fn text_files_lose_their_byte_order_mark() {
    let folder = Folder::with(&[("8", "\u{FEFF}é\r\nb")]);
    folder.write("16", "\u{FEFF}é\r\nb".encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    for name in ["8", "16"] {
        run(
            &folder,
            &format!("print(noon.io.readLine(noon.io.open('{name}')), noon.io.readText('{name}'));"),
        )
        .gives("éé\r\nb");
    }
}

#[test]
fn a_column_that_is_nearly_numbers_gets_a_warning() {
    let folder = Folder::with(&[("a.csv", "t,code,name,x\ns,007,Ada,\"1,5\"\n1,1,Bo,2\n2,2,3,3\n")]);
    let warned = run(&folder, "noon.csv.read('a.csv');");
    warned.exits(0).says(&["`t` holds strings, because line 2 of `a.csv` has `s`", "has `1,5`", "`decimal`"]);
    assert_eq!(warned.errors.lines().count(), 2);
    run(&folder, "noon.csv.read('a.csv', {text: ['t'], decimal: ','});").gives("");
}

#[test]
fn an_array_is_written_as_numpy_writes_it() {
    let folder = Folder::with(&[]);
    for name in ["float64", "int64", "bool", "scalar"] {
        let original = repository().join(format!("tests/library/files/{name}.npy"));
        run(&folder, &format!("noon.npy.write('copy', noon.npy.read({original:?}));")).gives("");
        assert_eq!(fs::read(folder.path("copy")).unwrap(), fs::read(original).unwrap(), "{name}");
    }
}

#[test]
fn the_heap_bounds_the_values_and_not_the_file() {
    let padded = format!("a\n{}", format!("1{:999}\n", "").repeat(3000));
    let (ints, strings) =
        ("1\n".repeat(400_000), (0..100_000).map(|n| format!("w{n}\n")).collect::<String>());
    let lists = format!("[{}0]", "[],".repeat(300_000));
    let folder = Folder::with(&[
        ("padded", &padded),
        ("ints", &format!("a\n{ints}")),
        ("strings", &strings),
        ("lists", &lists),
    ]);
    let run = |code: &str| folder.noon(&["--max-heap=2M", "-e", code]);
    run("print(count(noon.csv.read('padded').columns.a));").gives("3000");
    for call in ["csv.read('ints')", "csv.read('strings')", "json.read('lists')", "io.readText('padded')"] {
        run(&format!("noon.{call};")).exits(1).says(&["out of memory", ":1:"]);
    }
}

#[test]
fn a_row_past_the_limit_is_refused() {
    let folder = Folder::with(&[("a.csv", &format!("a\n\"{}", "x".repeat(17 << 20)))]);
    run(&folder, "noon.csv.read('a.csv', {separator: ','});")
        .exits(1)
        .says(&["line 2 starts a row of more than 16 MiB"]);
}

#[test]
fn the_sandbox_refuses_every_path() {
    let folder = Folder::with(&[("a", "1")]);
    let calls = "io.readText(p) io.writeText(p,p) io.appendText(p,p) io.exists(p) io.listDir(p) io.open(p) \
                 io.open(p,'w') csv.read(p) csv.write(p,{columns:{a:[]}}) json.read(p) json.write(p,2) npy.read(p) \
                 npy.write(p,2) plot.line(p,[]) plot.image(p,[[1]])";
    for call in calls.split(' ').filter(|call| cfg!(feature = "plot") || !call.starts_with("plot")) {
        let code = format!("p = 'a'; noon.io.write(noon.io.stdout, noon.json.parse('2')); noon.{call};");
        folder.noon(&["--sandbox", "-e", &code]).exits(1).prints("2").says(&["the sandbox does not allow"]);
    }
    assert_eq!((folder.read("a"), names(&folder).len()), ("1".into(), 1));
}
