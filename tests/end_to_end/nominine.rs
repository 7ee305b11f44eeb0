//! What Nominine's cases cannot show: files, limits, and whether code is compiled.

use crate::support::{Folder, HAS_COMPILER, Run, TIERS, noon};

fn run(options: &[&str], code: &str) -> Run {
    noon(&[options, &["--lang=nominine", "-e", code]].concat())
}

#[test]
fn a_module_is_decoded_as_any_source_and_reports_its_own_mistakes() {
    let folder = Folder::with(&[("main.nom", "console write ( module 'm.nom' text )")]);
    let utf16: Vec<_> = "\u{FEFF}var (: 'text' 'a\nb' )".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in
        [&b"\xEF\xBB\xBFvar (: 'text' 'a\r\nb' )\r\n"[..], b"#!noon\r\xFF var (: 'text' 'a\rb' )", &utf16]
    {
        folder.write("m.nom", bytes);
        folder.noon(&["main.nom"]).gives("a\nb");
    }
    for (text, message) in
        [("\n( a", "never closed"), ("\nstop", "outside any loop"), ("\nyield 1", "outside any")]
    {
        folder.write("m.nom", text);
        folder.write("main.nom", "loop [ seq [ module 'm.nom' ] all ]");
        folder.noon(&["main.nom"]).exits(1).says(&[message, "m.nom:2", "main.nom:1"]);
    }
    run(&[], "\nmodule 'missing.nom'").exits(1).says(&["missing.nom", "<inline>:2"]);
}

#[test]
fn the_sandbox_keeps_modules_inside_the_folder_of_the_script() {
    let folder = Folder::with(&[
        ("outer.nom", "'outer'"),
        ("own/inner.nom", "'inner'"),
        (
            "own/main.nom",
            "( console write ( module 'own/inner.nom' ) .)\nconsole write ( module 'outer.nom' )",
        ),
    ]);
    folder.noon(&["own/main.nom"]).gives("innerouter");
    folder.noon(&["--sandbox", "own/main.nom"]).exits(1).prints("inner").says(&["sandbox", "main.nom:2"]);
}

#[test]
fn parsing_obeys_the_limits() {
    let doubled = |piece: &str, times: usize| {
        format!(
            "var (: 's' '{piece}' ) var (: 'n' 0 ) loop [ n ++ > {times} then [ stop ] else [ var (: 's' ( s ( s ) ) ) ] ]\n"
        )
    };
    run(&[], &(doubled("(", 12) + "s parse")).exits(1).says(&["nested too deeply", "<inline>:2"]);
    run(&["--max-heap=4M"], &(doubled("a ", 19) + "s parse")).exits(1).says(&["out of memory", "<inline>:2"]);
    run(&["--timeout=0.2"], &(doubled("a ", 16) + "loop [ s parse ]"))
        .exits(1)
        .says(&["timeout", "<inline>:2"]);
}

#[test]
fn code_that_is_made_at_run_time_is_freed() {
    let module = format!("var (: 'big' [ {} ] ) defun (: 'f' ( any ) [ big length ] )", "1 ".repeat(200));
    let script = "var (: 'i' 0 ) loop [
        ( module 'm.nom' f 0 .)
        ( '( var (: ' qt 'j' qt ' 0 ) .) loop [ ( j ++ > 20 then [ stop ] ' qt ( i ) qt ' .) ]' parse eval .)
        i ++ == 400 then [ stop ]
    ] console write 'done'";
    Folder::with(&[("m.nom", &module), ("main.nom", script)])
        .noon(&["--max-heap=1M", "main.nom"])
        .gives("done");
    let evaluating = "$n = 0; 3000 times $n += eval('return ' . $+ . ' % 2;'); print($n);";
    noon(&["--lang=nemo", "--max-heap=1M", "-e", evaluating]).gives("1500\n");
}

#[test]
fn endless_recursion_through_the_library_is_an_error() {
    for code in [
        "var (: 'n' ( 0 em [ n + 1 ] ) ) n !",
        "var (: 'o' ( 1 en ) ) ( o = ( o has (: 'a' 1 ) en ) .) o b",
        "catch (: ( any ) [ 1 throw ] ) 1 throw",
        "nom (: 'n' [ n ] ) n",
    ] {
        run(&[], code).exits(1).says(&["stack overflow", "<inline>:1"]);
    }
}

#[test]
fn loops_over_objects_and_modules_stay_compiled() {
    let script = "use ( module 'm.nom' ) var (: 'm' ( module 'm.nom' ) ) var (: 'i' 0 ) var (: 'sum' 0 )
        var (: 'p' ( struct (: (: 'x' ( number ) ) ) (: 1 ) is ( new noms (: 'y' [ this x * 2 ] ) ) ) )
        loop [ ( sum += ( twice ( p x ++ ) + ( m twice ( p y ) ) ) .) i ++ == 3000 then [ stop ] ]
        console write ( sum / 1000 )";
    let folder =
        Folder::with(&[("m.nom", "defun (: 'twice' ( number ) [ that * 2 ] )"), ("main.nom", script)]);
    for tier in TIERS {
        let run = folder.noon(&[tier, "--stats=json", "main.nom"]);
        run.exits(0).prints("27027");
        assert_eq!(run.statistic("compiled_functions") > 0.0, HAS_COMPILER && tier != "--tier=interp");
        assert!(tier != "--tier=auto" || run.statistic("deopts") < 5.0);
    }
}
