//! What Noja does that a conformance case cannot show: files that change, sockets, and advice.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use crate::support::{Folder, Run, command, noon};

#[test]
fn what_is_written_can_be_read_and_imported_at_once() {
    let script = r#"
        fun save(mode, text) return files.write(files.openFile("part.noja", mode), buffer.fromString(text));
        save(files.APPEND, "lost");
        print(save(files.WRITE, "x = 1;"));
        print(import("part.noja"), "\n");
        save(files.APPEND, "y = 2;");
        bytes = buffer.new(20);
        reader = files.openFile("part.noja", files.READ);
        print(files.write(reader, bytes), " ");
        print(files.read(reader, buffer.sliceUp(bytes, 2, 18)), " ", import("part.noja"), "\n");
        print(bytes[1], " ", bytes[2], " ", files.openDir("part.noja"), "\n");
    "#;
    Folder::with(&[("main.noja", script)])
        .noon(&["main.noja"])
        .gives("6{x: 1}\n0 12 {x: 1, y: 2}\n0 120 none\n");
}

#[test]
fn unreachable_files_are_closed() {
    let script = "i = 0; while i < 30000: { assert(files.openFile('main.noja', 0) != none); i = i + 1; }";
    Folder::with(&[("main.noja", script)]).noon(&["main.noja"]).gives("");
}

#[test]
fn the_sandbox_allows_only_imports_from_the_scripts_folder() {
    let run = |script| {
        let files = [("in/main.noja", script), ("in/near.noja", "return 1;"), ("far.noja", "return 2;")];
        Folder::with(&files).noon(&["--sandbox", "in/main.noja"])
    };
    run("print(import('near.noja'));").gives("1");
    let refused = [
        "import('../far.noja');",
        "files.openFile('far.noja', 0);",
        "files.openDir('in');",
        "net.socket(2, 1, 0);",
    ];
    for script in refused {
        run(script).exits(1).says(&["sandbox", "main.noja:1"]);
    }
}

#[test]
fn a_server_answers_over_loopback() {
    let script = r#"
        server = net.socket(net.AF_INET, net.SOCK_STREAM, 0, true);
        assert(net.bind(server, net.AF_INET, string.toInt(argv[0]), "127.0.0.1") == none);
        assert(net.listen(server, 1) == none);
        print("ready\n");
        client, address = net.accept(server);
        bytes = buffer.new(1);
        while net.recv(client, bytes) == 1 and bytes[0] != 10: {
            bytes[0] = bytes[0] - 32;
            net.send(client, bytes);
        }
        assert(address == 16777343, net.close(client) == 0);
        sent, reason = net.send(client, bytes);
        assert(net.close(client) == -1, sent == none, reason == "Bad file descriptor");
    "#;
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let folder = Folder::with(&[("server.noja", script)]);
    let mut server =
        command(&["--timeout=60"]).arg(folder.path("server.noja")).arg(port.to_string()).spawn().unwrap();
    BufReader::new(server.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();

    let (mut client, mut answer) = (TcpStream::connect(("127.0.0.1", port)).unwrap(), String::new());
    client.write_all(b"noon\n").unwrap();
    client.read_to_string(&mut answer).unwrap();
    Run::finish(server).gives("");
    assert_eq!(answer, "NOON");
}

#[test]
fn a_time_limit_ends_a_wait_for_a_client() {
    let script = "s = net.socket(2, 1, 0); net.bind(s, 2, 0, '127.0.0.1'); net.listen(s, 1); net.accept(s);";
    noon(&["--timeout=0.1", "-e", script]).exits(1).says(&["timeout"]);
}

#[test]
fn errors_come_with_advice() {
    for (script, advice) in [
        ("pritn(1);", "did you mean `print`?"),
        ("fun f(total) return totl; f(1);", "did you mean `total`?"),
        ("sqrt(2.0);", "did you mean `math.sqrt`?"),
        ("math.sqr(2.0);", "did you mean `sqrt`?"),
        ("len([]);", "`count(c)`"),
        ("if false: x = 1; print(x);", "no assignment to `x` has run"),
        ("'a' + 'b';", "string.cat"),
        ("math.sqrt(4);", "write `4.0`"),
        ("fun f(x: ?int | float) return x; f('1');", "`x` is a String, which does not match `?int | float`"),
    ] {
        noon(&["-e", script]).exits(1).says(&[advice]);
    }
}
