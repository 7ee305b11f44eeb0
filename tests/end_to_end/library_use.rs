//! The built-in `noon` among the rest of the engine: its name, its help, its callbacks and its limits.

use std::fs;

use crate::support::{Folder, HAS_COMPILER, Run, TIERS, command, noon, repository};

#[test]
fn a_scripts_own_noon_hides_the_library() {
    noon(&["-e", "fun f() return noon; noon = 12; print(f());"]).gives("12");
    noon(&["--lang=noumenon", "-e", "var f = function() { return noon; }; var noon = 12; print(f());"])
        .gives("12");
}

#[test]
fn modules_cannot_be_changed() {
    for language in ["--lang=noja", "--lang=noumenon"] {
        noon(&[language, "-e", "noon.math.PI = 3;"]).exits(1).says(&["`noon.math` cannot be changed"]);
    }
}

#[test]
fn noja_keys_count_by_content() {
    let script =
        "m = {}; m[[1, 2]] = 3; m[4] = 5; keys = noon.map.keys(m); keys[0][0] = 9; c = noon.map.copy(m);
        print(noon.map.has(m, [1, 2])); print(noon.map.remove(m, [1, 2])); print(count(m), c[[1, 2]]);";
    noon(&["-e", script]).gives("true313");
}

#[test]
fn the_reference_page_is_current() {
    let (page, made) = (
        fs::read_to_string(repository().join("docs/reference.md")).unwrap(),
        noon(&["man", "--library"]).text(),
    );
    // A build may leave modules out.
    let sections: Vec<_> = page.split("\n## ").collect();
    for section in made.split("\n## ") {
        assert!(sections.contains(&section), "run `noon man --library > docs/reference.md` for:\n{section}");
    }
    assert!(made.contains("| `sqrt(x)` | a number | The square root. |"));
}

#[test]
fn the_repl_explains_the_library() {
    let run = Run::of(
        &mut command(&["-q"]),
        "help noon\nhelp noon.heap\nhelp(noon.list.slice);\nhelp noon.math.sqr\n1 + 1\n",
    );
    run.exits(0).prints("2\n").says(&[
        "noon.bits      The 64 bits",
        "  lowest(h)\n",
        "noon.list.slice(xs, from, to?)\n  The elements from",
        "  to?: an int\n",
        "did you mean `noon.math.sqrt`?",
    ]);
}

#[test]
fn an_error_in_a_callback_has_the_callbacks_line() {
    let script = "fun f(x) {\nreturn 1 / (x - 2000); }\nnoon.list.map(noon.list.range(0, 3000), f);";
    let folder = Folder::with(&[("a.noja", script)]);
    for tier in TIERS {
        let run = folder.noon(&[tier, "a.noja"]);
        run.exits(1).says(&["division by zero", "--> a.noja:2:", "at a.noja:3:"]);
        assert!(!run.errors.contains("library"), "{}", run.errors);
    }
}

#[test]
fn primitives_and_callbacks_are_compiled_in_line() {
    let script = "b = noon.bits; g = noon.random.generator(1); xs = [];
        fun step(i) {
            noon.list.push(xs, b.countOnes(b.rotateLeft(i, noon.math.mod(i, 64))) + noon.random.uniform(g));
            return noon.math.round(noon.list.pop(xs));
        }
        noon.list.map(noon.list.range(0, 5000), step);";
    let listing = Folder::with(&[("a.noja", script)]).noon(&["dump", "ir", "a.noja"]).text();
    for operation in ["shift_by.rotate_left", "shift_by.rotate_right"] {
        assert_eq!(listing.contains(operation), HAS_COMPILER, "{listing}");
    }
}

#[test]
fn limits_hold_inside_the_library() {
    for call in [
        "noon.list.grid(100000, 100, 0.5)",
        "noon.list.sort(noon.list.linspace(0, 1, 10000000))",
        "noon.list.argsort(noon.list.range(0, 10000000))",
        "noon.text.repeat(\"ab\", 100000000)",
        "noon.text.split(noon.text.repeat(\"ab \", 1000000))",
        "q = noon.queue.new(); while true: noon.queue.pushBack(q, [1, 2, 3, 4])",
        "h = noon.heap.new(); while true: noon.heap.push(h, 1, noon.list.filled(50, 0))",
    ] {
        noon(&["--max-heap=4M", "-e", &format!("{call};")]).exits(1).says(&["out of memory"]);
    }
    for call in ["sum(xs)", "max(xs)", "find(xs, -1)", "reduce(xs, min, 0)"] {
        let script = format!("xs = noon.list.range(0, 1000000000000); noon.list.{call};");
        noon(&["--timeout=0.05", "-e", &script]).exits(1).says(&["timeout"]);
    }
}

#[test]
fn hexadecimal_and_exponents_have_limits() {
    noon(&["-e", "print(0x10000000000000000);"]).exits(1).says(&["up to 16 digits"]);
    noon(&["--lang=noumenon", "-e", "print(0xFG);"]).exits(1).says(&["not a valid int"]);
    noon(&["-e", "print(1e999);"]).exits(1).says(&["too large"]);
}
