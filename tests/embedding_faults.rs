//! The embedding API under strain: memory that a host churns, values that a language lacks, streams that break
//! their contract, and small stacks.
//!
//! Some failures would abort the process and some are measured on all of it, so each test runs itself again in a
//! process of its own.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::process::Command;
use std::rc::Rc;
use std::{env, fs, thread};

use noon::{Builder, Engine, ErrorKind, Function, Tier, Value};

const HEAP_LIMIT: usize = 4 << 20;
/// Far more than the three times `HEAP_LIMIT` that docs/limits.md allows.
const MOST_GROWTH: usize = 40 << 20;
const SMALL_STACK: usize = 128 << 10;
const LARGEST_MANOOL_INT: i64 = (1 << 47) - 1;

/// Runs the body of the calling test in a new process.
fn alone(body: impl FnOnce()) {
    const MARK: &str = "NOON_TEST_IS_ALONE";
    if env::var_os(MARK).is_some() {
        return body();
    }
    let test = thread::current().name().unwrap().to_owned();
    let mut command = Command::new(env::current_exe().unwrap());
    let done = command.args(["--exact", &test, "--nocapture"]).env(MARK, "1").output().unwrap();
    let has_passed = done.status.success() && String::from_utf8_lossy(&done.stdout).contains(" 1 passed");
    assert!(has_passed, "{}\n{}", done.status, String::from_utf8_lossy(&done.stderr));
}

fn speaking(language: &str) -> Builder {
    Engine::builder().language(language).capture_output()
}

// Memory. Garbage does not count against `max_heap`, and live data does, whoever made them.

fn limited() -> Engine {
    Engine::builder().max_heap(HEAP_LIMIT).build().unwrap()
}

fn resident_bytes() -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10
}

#[track_caller]
fn stays_bounded(rounds: usize, mut round: impl FnMut(usize)) {
    let before = resident_bytes();
    for number in 0..rounds {
        round(number);
    }
    let growth = resident_bytes().saturating_sub(before);
    assert!(growth < MOST_GROWTH, "the process grew by {} MiB", growth >> 20);
}

#[test]
fn set_in_a_loop_does_not_grow_memory() {
    alone(|| {
        let (mut engine, text) = (limited(), "x".repeat(1000));
        stays_bounded(100_000, |_| engine.set("text", &text).unwrap());
        assert_eq!(engine.get::<String>("text").unwrap(), text);
    });
}

#[test]
fn set_in_a_loop_does_not_meet_the_heap_limit() {
    alone(|| {
        let (mut engine, text) = (limited(), "x".repeat(100_000));
        for _ in 0..500 {
            engine.set("text", &text).unwrap();
        }
        assert_eq!(engine.get::<String>("text").unwrap(), text);
    });
}

#[test]
fn set_refuses_live_data_past_the_heap_limit() {
    alone(|| {
        let (mut engine, megabyte) = (limited(), vec!["x".repeat(1000); 1000]);
        let refusal = (0..50).find_map(|number| engine.set(&format!("kept_{number}"), &megabyte).err());
        assert_eq!(refusal.map(|error| error.kind()), Some(ErrorKind::OutOfMemory));
    });
}

/// A function that is written in a script collects on entry, so only a native callee shows the next two.
fn built_in_count(engine: &mut Engine) -> Function {
    engine.eval("return count;").unwrap()
}

#[test]
fn call_in_a_loop_does_not_grow_memory() {
    alone(|| {
        let (mut engine, text) = (limited(), "x".repeat(1000));
        let count = built_in_count(&mut engine);
        stays_bounded(100_000, |_| assert_eq!(engine.call::<usize>(&count, (&text,)).unwrap(), text.len()));
    });
}

#[test]
fn call_in_a_loop_does_not_meet_the_heap_limit() {
    alone(|| {
        let (mut engine, text) = (limited(), "x".repeat(100_000));
        let count = built_in_count(&mut engine);
        for _ in 0..500 {
            assert_eq!(engine.call::<usize>(&count, (&text,)).unwrap(), text.len());
        }
    });
}

#[test]
fn looking_up_missing_names_keeps_nothing() {
    alone(|| {
        let mut engine = limited();
        stays_bounded(200_000, |number| {
            let name = format!("missing_{number:0200}");
            assert_eq!(engine.get::<i64>(&name).unwrap_err().kind(), ErrorKind::NotFound);
            assert_eq!(engine.function(&name).unwrap_err().kind(), ErrorKind::NotFound);
        });
        assert_eq!(engine.eval::<i64>("i = 0; while i < 100: i = i + count([i]); return i;").unwrap(), 100);
    });
}

/// The list is garbage once `fill` has ended, but a later script with as many registers finds it in one of them.
#[test]
fn locals_that_filled_the_heap_are_freed() {
    alone(|| {
        let mut engine = limited();
        let fill = "fun fill() { all = []; while count(all) < 5000000: append(all, [1]); } fill();";
        assert_eq!(engine.run(fill).unwrap_err().kind(), ErrorKind::OutOfMemory);
        engine.run("kept = [0]; i = 0; while i < 1000: { kept[0] = [i, [i]]; i = i + 1; }").unwrap();
    });
}

#[test]
fn a_script_can_let_go_of_what_filled_the_heap() {
    alone(|| {
        let mut engine = limited();
        let error = engine.run("all = []; while count(all) < 5000000: append(all, [1]);").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::OutOfMemory);
        engine.run("all = none;").unwrap();
        assert_eq!(engine.eval::<i64>("return count([1, 2]);").unwrap(), 2);
    });
}

#[test]
fn set_replaces_a_large_value_and_a_refusal_keeps_the_old_one() {
    alone(|| {
        let (mut engine, large) = (limited(), "x".repeat(HEAP_LIMIT * 3 / 4));
        engine.set("small", "kept").unwrap();
        for _ in 0..5 {
            engine.set("large", &large).unwrap();
        }
        assert_eq!(engine.set("small", &large).unwrap_err().kind(), ErrorKind::OutOfMemory);
        assert_eq!(engine.eval::<String>("return small;").unwrap(), "kept");
    });
}

#[test]
fn a_full_heap_stays_bounded_until_the_host_or_a_function_lets_go() {
    alone(|| {
        for tier in [Tier::Auto, Tier::Jit, Tier::Interpreter] {
            let mut engine = Engine::builder().max_heap(HEAP_LIMIT / 4).tier(tier).build().unwrap();
            engine.run("state = {all: []}; fun reset() state.all = [];").unwrap();
            let fill = engine.compile("fill", "while true: append(state.all, [1]);").unwrap();
            let by_host = |engine: &mut Engine| engine.set("state", BTreeMap::from([("all", [0])]));
            for let_go in [|engine: &mut Engine| engine.run("reset();"), by_host] {
                for _ in 0..10 {
                    assert_eq!(engine.call::<()>(&fill, ()).unwrap_err().kind(), ErrorKind::OutOfMemory);
                }
                let_go(&mut engine).unwrap();
                engine.run("i = 0; while i < 50000: i = i + count([i]);").unwrap();
            }
            assert!(engine.statistics().peak_heap_bytes < HEAP_LIMIT as _);
        }
    });
}

#[test]
fn a_replaced_closure_is_dropped_once_nothing_can_call_it() {
    alone(|| {
        let (mut engine, witness) = (limited(), Rc::new(()));
        let call = engine.compile("call", "return number();").unwrap();
        for number in 0..2000 {
            let held = Rc::clone(&witness);
            engine.register("number", move || Rc::strong_count(&held).min(1) * number).unwrap();
            assert_eq!(engine.call::<usize>(&call, ()).unwrap(), number);
            if number == 7 {
                engine.run("seventh = number;").unwrap();
            }
        }
        assert!(Rc::strong_count(&witness) < 10, "{} are left", Rc::strong_count(&witness));
        assert_eq!(engine.eval::<usize>("return seventh();").unwrap(), 7);
    });
}

#[test]
fn get_leaves_a_stop_for_the_next_script() {
    alone(|| {
        let mut engine = limited();
        engine.run("words = ['a', 'b'];").unwrap();
        engine.stop_handle().stop();
        assert_eq!(engine.get::<Vec<String>>("words").unwrap(), ["a", "b"]);
        assert_eq!(engine.run("while true: {}").unwrap_err().kind(), ErrorKind::Stopped);
    });
}

// Values that a language does not have. They are refused, or become values that it has.

fn manool_procedure(engine: &mut Engine, body: &str) -> Function {
    engine.eval(&format!(r#"{{{{extern "manool.org.18/std/0.6/all"}} in: proc {{X}} as {body}}}"#)).unwrap()
}

#[test]
fn manool_takes_no_int_beyond_48_bits() {
    alone(|| {
        let mut engine = speaking("manool").build().unwrap();
        let [show, show_first] = ["Str[X]", "Str[X[0]]"].map(|body| manool_procedure(&mut engine, body));
        for int in [LARGEST_MANOOL_INT, -LARGEST_MANOOL_INT] {
            assert_eq!(engine.call::<String>(&show, (int,)).unwrap(), int.to_string());
        }
        for int in [LARGEST_MANOOL_INT + 1, -LARGEST_MANOOL_INT - 1, i64::MAX, i64::MIN] {
            engine.call::<String>(&show, (int,)).unwrap_err();
            engine.call::<String>(&show, (Value::Int(int),)).unwrap_err();
            engine.call::<String>(&show_first, ([int],)).unwrap_err();
        }
    });
}

#[test]
fn manool_takes_no_float_that_is_not_finite() {
    alone(|| {
        let mut engine = speaking("manool").build().unwrap();
        let same = manool_procedure(&mut engine, "X");
        assert_eq!(engine.call::<f64>(&same, (f64::MAX,)).unwrap(), f64::MAX);
        for float in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            engine.call::<f64>(&same, (float,)).unwrap_err();
        }
    });
}

#[test]
fn maps_cross_to_and_from_manool() {
    alone(|| {
        let mut engine = speaking("manool").build().unwrap();
        let prices = BTreeMap::from([("tea".to_owned(), vec![3]), ("jam".to_owned(), vec![4, 5])]);
        let [look_up, same, made] = [r#"X["jam"][1]"#, "X", "{map of 1 = X; 2 = X + X}"]
            .map(|body| manool_procedure(&mut engine, body));
        assert_eq!(engine.call::<i64>(&look_up, (&prices,)).unwrap(), 5);
        assert_eq!(engine.call::<BTreeMap<String, Vec<i32>>>(&same, (&prices,)).unwrap(), prices);
        assert_eq!(engine.call::<BTreeMap<i64, i64>>(&made, (7,)).unwrap(), [(1, 7), (2, 14)].into());
        engine.call::<()>(&same, (BTreeMap::from([("large", i64::MAX)]),)).unwrap_err();
    });
}

#[test]
fn nemo_refuses_lists_and_calls_host_functions() {
    alone(|| {
        let mut engine = speaking("nemo").build().unwrap();
        assert_eq!(engine.set("$list", [1]).unwrap_err().kind(), ErrorKind::Conversion);
        engine.register("is_even", |int: i64| int % 2 == 0).unwrap();
        assert_eq!(engine.eval::<i64>("return is_even(4) + is_even(6) + is_even(7);").unwrap(), 2);
    });
}

#[test]
fn nemo_refuses_true_or_takes_it_as_1() {
    alone(|| {
        let mut engine = speaking("nemo").build().unwrap();
        if engine.set("$flag", true).is_ok() {
            assert_eq!(engine.eval::<i64>("return $flag + 1;").unwrap(), 2);
        }
    });
}

#[test]
fn nominine_refuses_true_or_takes_it_as_true() {
    alone(|| {
        let mut engine = speaking("nominine").build().unwrap();
        if engine.set("flag", true).is_ok() {
            engine.run("flag then [ console write 'yes' ] else [ console write 'no' ]").unwrap();
            assert_eq!(engine.take_output(), "yes");
        }
    });
}

// Nominine shares variables and functions with its host, as docs/embedding.md says of every engine.

#[test]
fn nominine_takes_an_int_as_a_number() {
    alone(|| {
        let mut engine = speaking("nominine").build().unwrap();
        engine.set("amount", 20).unwrap();
        engine.run("console write ( amount + 1 )").unwrap();
        assert_eq!(engine.take_output(), "21");
    });
}

#[test]
fn nominine_gives_the_host_its_numbers() {
    alone(|| {
        let mut engine = speaking("nominine").build().unwrap();
        engine.run("var (: 'total' 5 ) defun (: 'bump' ( any ) [ total ++ ] ) ( bump 1 .)").unwrap();
        assert_eq!(engine.get::<f64>("total").unwrap(), 6.0);
        engine.run("var (: 'pair' [ 1 2 ] )").unwrap();
        assert_eq!(engine.get::<Vec<f64>>("pair").unwrap(), [1.0, 2.0]);
    });
}

#[test]
fn the_host_calls_a_nominine_function() {
    alone(|| {
        let mut engine = speaking("nominine").build().unwrap();
        engine.run("defun (: 'double' ( number ) [ that * 2 ] )").unwrap();
        let double = engine.function("double").unwrap();
        assert_eq!(engine.call::<f64>(&double, (4.0,)).unwrap(), 8.0);
    });
}

#[test]
fn nominine_calls_a_host_function() {
    alone(|| {
        let mut engine = speaking("nominine").build().unwrap();
        engine.register("double", |number: f64| number * 2.0).unwrap();
        engine.run("console write ( double 4 )").unwrap();
        assert_eq!(engine.take_output(), "8");
    });
}

#[test]
fn several_arguments_lists_and_maps_cross_to_and_from_nominine() {
    alone(|| {
        for tier in [Tier::Jit, Tier::Interpreter] {
            let mut engine = speaking("nominine").tier(tier).build().unwrap();
            engine.register("repeat", |text: String, count: usize| text.repeat(count)).unwrap();
            engine.register("sum", |numbers: Vec<i64>| numbers.iter().sum::<i64>()).unwrap();
            engine.set("point", BTreeMap::from([("x", vec![1, 2]), ("y", vec![3])])).unwrap();
            engine.run("console write ( repeat (: 'ab' 2 ) ) ( sum [ 1 2 3 ] ) ( sum ( point x ) )").unwrap();
            assert_eq!(engine.take_output(), "abab63");
            assert_eq!(engine.get::<BTreeMap<String, Vec<u8>>>("point").unwrap()["y"], [3]);

            let parameters = "( param (: (: 'a' ( number ) ) (: 'b' ( number ) ) ) )";
            engine.run(&format!("defun (: 'less' {parameters} [ that a - ( that b ) ] )")).unwrap();
            let less = engine.function("less").unwrap();
            assert_eq!(engine.call::<i64>(&less, (7, 2)).unwrap(), 5);
            assert_eq!(engine.set("inexact", i64::MAX).unwrap_err().kind(), ErrorKind::Conversion);
        }
    });
}

// Streams that break the contract of `Read` or `Write`. The script may fail or go on, but nothing panics.

/// Is honest for a number of calls, by which time the script is hot. Then it reports one byte too many.
struct Overcounting(usize);

impl Overcounting {
    fn count(&mut self, bytes: usize) -> io::Result<usize> {
        self.0 = self.0.saturating_sub(1);
        Ok(bytes + usize::from(self.0 == 0))
    }
}

impl Write for Overcounting {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.count(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Overcounting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        buffer.fill(b'\n');
        self.count(buffer.len())
    }
}

fn survives(statement: &str, give_stream: impl Fn(&mut Engine)) {
    for tier in [Tier::Auto, Tier::Jit, Tier::Interpreter] {
        let mut engine = speaking("noumenon").tier(tier).hot(10).build().unwrap();
        give_stream(&mut engine);
        engine.run(&format!("var i = 0; while (i < 50000) {{ {statement} i = i + 1; }}")).ok();
        engine.set_output(io::sink());
        assert_eq!(engine.eval::<i64>("return 6 * 7;").unwrap(), 42);
    }
}

#[test]
fn an_output_that_overcounts_is_survived() {
    alone(|| survives(r#"print("sixteen letters.");"#, |engine| engine.set_output(Overcounting(3))));
}

#[test]
fn an_error_output_that_overcounts_is_survived() {
    alone(|| survives("var x = missing;", |engine| engine.set_error_output(Overcounting(1))));
}

#[test]
fn an_input_that_overcounts_is_survived() {
    alone(|| survives("readLine();", |engine| engine.set_input(Overcounting(3))));
}

// A thread's stack may be small. Running and compiling have the engine's own, but these do not.

/// The result goes back to the caller's thread, since dropping a deep `Value` is the host's own recursion.
fn on_a_small_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| {
        thread::Builder::new().stack_size(SMALL_STACK).spawn_scoped(scope, work).unwrap().join().unwrap()
    })
}

fn nested_lists(depth: usize) -> Value {
    (1..depth).fold(Value::List(Vec::new()), |inner, _| Value::List(vec![inner]))
}

#[test]
fn a_small_stack_drops_an_engine_with_deeply_nested_source() {
    alone(|| {
        for (language, open, close, depth) in
            [("noja", "fun f() {", "}", 950), ("nominine", "defun (: 'f' ( any ) [ ", " ] )", 950)]
        {
            on_a_small_stack(|| {
                let mut engine = speaking(language).build().unwrap();
                engine.run(&(open.repeat(depth) + &close.repeat(depth))).unwrap();
                drop(engine);
            });
        }
    });
}

#[test]
fn a_small_stack_gets_deep_and_cyclic_data() {
    alone(|| {
        let (deep, cyclic) = on_a_small_stack(|| {
            let mut engine = Engine::new().unwrap();
            engine.run("deep = []; i = 1; while i < 199: { deep = [deep]; i = i + 1; }").unwrap();
            engine.run("cyclic = {}; cyclic.again = cyclic;").unwrap();
            (engine.get::<Value>("deep"), engine.get::<Value>("cyclic"))
        });
        assert!(deep.is_err() || deep.unwrap() == nested_lists(199));
        assert_eq!(cyclic.unwrap_err().kind(), ErrorKind::Conversion);
    });
}

#[test]
fn a_small_stack_sets_deep_data() {
    alone(|| {
        for depth in [199, 1000] {
            let deep = nested_lists(depth);
            on_a_small_stack(|| {
                let mut engine = Engine::new().unwrap();
                if engine.set("deep", &deep).is_ok() {
                    let measure = "n = 0; while deep != none: { deep = deep[0]; n = n + 1; } return n;";
                    assert_eq!(engine.eval::<usize>(measure).unwrap(), depth);
                }
            });
        }
    });
}
