//! The Rust API as a host uses it.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;
use std::io::{self, Write};
use std::sync::{Arc, Barrier, mpsc};
use std::thread;
use std::time::Duration;

use noon::{Builder, Engine, Error, ErrorKind, FromScript, Function, IntoScript, Tier, Value};

const HAS_COMPILER: bool = cfg!(all(feature = "jit", target_arch = "x86_64"));
const SUM: &str = "fun sum(n) { t = 0; i = 0; while i < n: { t = t + step(i); i = i + 1; } return t; }";

fn in_each_tier(builder: Builder, mut test: impl FnMut(&mut Engine)) {
    for tier in [Tier::Interpreter, Tier::Jit, Tier::Auto] {
        test(&mut builder.clone().tier(tier).hot(10).build().unwrap());
    }
}

fn kind<T: Debug>(outcome: noon::Result<T>) -> ErrorKind {
    outcome.unwrap_err().kind()
}

#[track_caller]
fn comes_back<T: IntoScript + FromScript + PartialEq + Debug>(engine: &mut Engine, value: T) {
    let same = engine.function("same").unwrap();
    assert_eq!(engine.call::<T>(&same, (&value,)).unwrap(), value);
}

#[test]
fn values_go_in_and_come_back() {
    in_each_tier(Engine::builder(), |engine| {
        engine.run("fun same(x) return x;").unwrap();
        let same = engine.function("same").unwrap();
        comes_back(engine, i64::MIN);
        comes_back(engine, 255_u8);
        comes_back(engine, 0.1);
        comes_back(engine, true);
        comes_back(engine, String::from("é\0😀"));
        comes_back(engine, vec![vec![1.5], vec![]]);
        comes_back(engine, HashMap::from([("a".to_owned(), vec![Some(1), None])]));
        comes_back(engine, Value::Map(vec![("z".into(), Value::Null), ("a".into(), Value::List(vec![]))]));
        assert_eq!(engine.call::<Vec<f64>>(&same, (&[1, 2, 3][1..],)).unwrap(), [2.0, 3.0]);
        assert_eq!(engine.eval::<BTreeMap<i64, i64>>("return {1: 2};").unwrap(), [(1, 2)].into());
        engine.set("point", BTreeMap::from([("x", 3), ("y", 4)])).unwrap();
        assert_eq!(engine.eval::<i64>("return (point.x * point['y']), 0;").unwrap(), 12);
    });
}

#[test]
fn a_value_of_the_wrong_type_is_an_error() {
    let mut engine = Engine::new().unwrap();
    assert_eq!(engine.eval::<i64>("return 'one';").unwrap_err().message(), "expected an int, found String");
    assert_eq!(kind(engine.eval::<i64>("return 1.0;")), ErrorKind::Conversion);
    assert_eq!(kind(engine.eval::<u8>("return 256;")), ErrorKind::Conversion);
    assert_eq!(kind(engine.eval::<Value>("return print;")), ErrorKind::Conversion);
    assert_eq!(kind(engine.set("big", u64::MAX)), ErrorKind::Conversion);
    assert_eq!(kind(engine.function("missing")), ErrorKind::NotFound);
    assert_eq!(kind(Engine::builder().language("cobol").build()), ErrorKind::NotFound);
}

#[test]
fn copying_out_is_bounded() {
    let mut engine = Engine::builder().max_heap(1 << 20).build().unwrap();
    assert_eq!(kind(engine.eval::<Value>("a = []; a[0] = a; return a;")), ErrorKind::Conversion);
    let doubling = "a = []; i = 0; while i < 60: { a = [a, a]; i = i + 1; } return a;";
    assert_eq!(kind(engine.eval::<Value>(doubling)), ErrorKind::OutOfMemory);
}

#[test]
fn every_nan_stays_a_float_in_a_list_of_mixed_numbers() {
    in_each_tier(Engine::builder(), |engine| {
        engine.register("from_bits", |high: u64| f64::from_bits(high << 48 | 1)).unwrap();
        engine.run("fun kept(high) { a = [1, 0.5]; a[1] = from_bits(high); return a[1]; }").unwrap();
        let kept = engine.function("kept").unwrap();
        for high in (0x7FF0..=0x7FFF).chain(0xFFF0..=0xFFFF) {
            assert!(engine.call::<f64>(&kept, (high,)).unwrap().is_nan(), "{high:x}");
        }
    });
}

#[test]
fn functions_survive_collections_and_stay_with_their_engine() {
    in_each_tier(Engine::builder(), |engine| {
        engine
            .run("fun adder(list) { fun add(x) return x + list[0]; return add; } fun apply(f) return f(1);")
            .unwrap();
        let (adder, apply) = (engine.function("adder").unwrap(), engine.function("apply").unwrap());
        let add: Function = engine.call(&adder, ([41],)).unwrap();
        while engine.statistics().collections < 3 {
            engine.call::<()>(&adder, (vec![0; 1000],)).unwrap();
        }
        assert_eq!(engine.call::<i64>(&apply, (&add,)).unwrap(), 42);

        let mut other = Engine::new().unwrap();
        assert_eq!(kind(other.call::<i64>(&add, (1,))), ErrorKind::Conversion);
        assert_eq!(
            kind(other.set("print", engine.eval::<Function>("return print;").unwrap())),
            ErrorKind::Conversion
        );
    });
}

#[test]
fn compiled_code_sees_what_the_host_changes() {
    let mut engine = Engine::new().unwrap();
    engine.run(SUM).unwrap();
    let sum = engine.function("sum").unwrap();
    for factor in 1..5 {
        engine.register("step", move |_: i64| factor).unwrap();
        assert_eq!(engine.call::<i64>(&sum, (5000,)).unwrap(), 5000 * factor);
    }
    assert_eq!(engine.statistics().compiled_functions > 0, HAS_COMPILER);
}

#[test]
fn a_host_function_has_state_and_typed_arguments() {
    in_each_tier(Engine::builder(), |engine| {
        let mut calls = 0;
        let step = move || {
            calls += 1;
            calls
        };
        engine.register("step", step).unwrap();
        engine
            .register("join", |words: Vec<String>, glue: Option<String>| {
                words.join(&glue.unwrap_or_default())
            })
            .unwrap();
        assert_eq!(engine.eval::<i64>(&format!("{SUM} return sum(100);")).unwrap(), 5050);
        assert_eq!(engine.eval::<String>("return join([join(['a', 'b']), 'c'], '-');").unwrap(), "ab-c");
        let error = engine.run("join([], 1);").unwrap_err();
        assert_eq!(error.to_string(), "<script>:1:1: argument 2 of `join`: expected a string, found int");
    });
}

#[test]
fn a_panic_in_a_host_function_is_an_error_at_its_call() {
    in_each_tier(Engine::builder(), |engine| {
        engine.register("step", |i: i64| if i < 500 { 1 } else { panic!("too far: {i}") }).unwrap();
        engine.run(SUM).unwrap();
        let error = engine.run("\nsum(1000);").unwrap_err();
        assert_eq!(error.message(), "the host function `step` panicked: too far: 500");
        assert_eq!(error.place().unwrap().line, 1);
        assert_eq!(engine.eval::<i64>("return sum(500);").unwrap(), 500);
    });
}

#[test]
fn an_engine_is_usable_after_every_kind_of_error() {
    let limited = Engine::builder().max_heap(2 << 20).sandbox(".").capture_output();
    in_each_tier(limited, |engine| {
        engine.run("kept = 7;").unwrap();
        for (code, expected) in [
            ("kept = ;", ErrorKind::Syntax),
            ("files.openDir('.');", ErrorKind::Runtime),
            ("fun f() f(); f();", ErrorKind::StackOverflow),
            ("fun f() { a = []; while true: append(a, [1]); } f();", ErrorKind::OutOfMemory),
            ("while true: print('more output than may be kept, in the end');", ErrorKind::Runtime),
        ] {
            assert_eq!(kind(engine.run(code)), expected, "{code}");
            assert_eq!(engine.eval::<i64>("return kept;").unwrap(), 7);
        }
    });
}

#[test]
fn each_call_has_its_own_timeout() {
    in_each_tier(Engine::builder().timeout(Duration::from_millis(200)), |engine| {
        for _ in 0..2 {
            assert_eq!(kind(engine.run("while true: {}")), ErrorKind::Timeout);
            engine.run("i = 0; while i < 100: i = i + 1;").unwrap();
        }
    });
}

#[test]
fn another_thread_stops_a_running_script() {
    in_each_tier(Engine::builder(), |engine| {
        let (handle, (running, has_started)) = (engine.stop_handle(), mpsc::channel());
        engine.register("started", move || running.send(())).unwrap();
        thread::spawn(move || has_started.recv().map(|()| handle.stop()));
        assert_eq!(
            kind(engine.run("i = 0; while true: { i = i + 1; if i == 1000: started(); }")),
            ErrorKind::Stopped
        );
        assert!(engine.eval::<i64>("return i;").unwrap() >= 1000);
    });
}

#[test]
fn streams_and_arguments_are_the_host_s() {
    let mut engine =
        Engine::builder().language("noumenon").arguments(["a"]).capture_output().build().unwrap();
    let (warnings, writer) = io::pipe().unwrap();
    engine.set_error_output(writer);
    engine.set_input(&b"line\n"[..]);
    engine.run("print(arg, readLine(), missing);").unwrap();
    assert_eq!([engine.take_output(), engine.take_output()], ["[a]linenull", ""]);

    struct Broken;
    impl Write for Broken {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            panic!("broken")
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    engine.set_output(Broken);
    assert_eq!(
        engine.run("print(1);").unwrap_err().message(),
        "cannot write the output: the stream panicked"
    );
    drop(engine);
    assert!(io::read_to_string(warnings).unwrap().contains("missing"));
}

#[test]
fn a_file_imports_from_its_own_folder() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.noja"), "return import('part.noja');").unwrap();
    std::fs::write(folder.path().join("part.noja"), "return 5;").unwrap();
    let mut engine = Engine::new().unwrap();
    let script = engine.compile_file(folder.path().join("main.noja")).unwrap();
    assert_eq!(engine.call::<i64>(&script, ()).unwrap(), 5);
    assert_eq!(kind(engine.compile_file(folder.path().join("missing.noja"))), ErrorKind::Io);
}

#[test]
fn eight_engines_run_at_once_on_small_threads() {
    let all_are_running = Arc::new(Barrier::new(8));
    let run = |number: i64| {
        let barrier = all_are_running.clone();
        let work = move || -> Result<(i64, bool), Error> {
            let mut engine = Engine::new()?;
            engine.register("meet", move || _ = barrier.wait())?;
            engine.set("own", number)?;
            engine.run("fun step(i) return [own, i][0]; fun deep(n) if n > 0: deep(n - 1);")?;
            let total =
                engine.eval(&format!("{SUM} meet(); deep(50000); t = sum(20000); meet(); return t;"))?;
            Ok((total, engine.statistics().compiled_functions > 0))
        };
        thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap()
    };
    for (number, thread) in (0..).zip((0..8).map(run).collect::<Vec<_>>()) {
        assert_eq!(thread.join().unwrap().unwrap(), (20000 * number, HAS_COMPILER));
    }
}
