//! What runs on a worker's thread.

use std::cell::OnceCell;
use std::io::{self, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use super::copying;
use super::post::{Outlet, Post, Report, Stream};
use crate::heap::{List, Pool, Value};
use crate::library::table::{Definition, Member, Script};
use crate::source::Diagnostic;
use crate::tier::{Journal, Statistics};
use crate::vm::{Blueprint, Fallible, Fault, FaultKind, Machine, Parcel, Vm};

pub struct Job {
    pub blueprint: Blueprint,
    pub pool: Pool,
    /// The items, and then the function.
    pub parcel: Parcel,
    pub items: usize,
    pub workers: usize,
}

/// How many workers there are, with those of workers.
#[derive(Clone, Default)]
pub struct Headcount(pub Arc<AtomicUsize>);

/// Is set in a worker's machine.
#[derive(Default)]
struct Duty(OnceCell<(Arc<Post>, Headcount)>);

pub fn is_worker(vm: &Vm) -> bool {
    vm.state::<Duty>().0.get().is_some()
}

pub fn headcount(vm: &Vm) -> Headcount {
    vm.state::<Duty>().0.get().map(|(_, headcount)| headcount.clone()).unwrap_or_default()
}

/// The loop is a script, so that the compiler can inline the function into it.
static SCRIPT: Script = Script {
    text: "
        fun work(f, items, first, stride) {
            results = [];
            while count(results) < count(items): {
                begin(first + stride * count(results));
                append(results, f(items[count(results)]));
            }
            return results;
        }
    ",
    helpers: members! {
        parallel(call);

        /// Posts what the last item has printed, and moves on to this one.
        begin(item: usize) => begin(call.vm, item)?;
    },
};

static START: &[Member] = members! {
    parallel(call);

    /// Runs the loop.
    work(f: Value, items: Value, first: Value, stride: Value) => SCRIPT.run(call, "work", &[f, items, first, stride])?;
};

fn begin(vm: &Vm, item: usize) -> Fallible<()> {
    vm.streams.flush_output()?;
    vm.state::<Duty>().0.get().inspect(|(post, _)| post.move_to(item));
    Ok(())
}

/// Does the items from `first` on that are this worker's, and reports before it frees its heap.
pub fn run(job: Arc<Job>, first: usize, post: &Arc<Post>, headcount: Headcount) {
    let mut machine = match job.blueprint.build() {
        Ok(machine) => machine,
        Err(error) => {
            let reason = Diagnostic::new(format!("cannot reserve memory for a worker's stacks: {error}"));
            return post.finish(Report {
                results: Err((FaultKind::OutOfMemory, reason)),
                statistics: Statistics::default(),
            });
        }
    };
    crate::library::install(&machine);
    machine.draw_from(job.pool.clone());
    machine.streams.set_output(Box::new(Outlet(Arc::clone(post), Stream::Output)));
    machine.streams.set_errors(Box::new(Outlet(Arc::clone(post), Stream::Errors)));
    machine.streams.set_input(Box::new(BufReader::new(NoInput)));
    machine.state::<Duty>().0.get_or_init(|| (Arc::clone(post), headcount));
    post.context.get_or_init(|| Arc::clone(machine.context()));

    let results = machine.on_own_stack(|machine| work(machine, job, first));
    let results =
        machine.streams.flush().and(results).map_err(|fault| (fault.kind(), fault.into_diagnostic()));
    if results.is_ok() {
        post.move_to(Post::DONE);
    }
    post.finish(Report { results, statistics: machine.state::<Journal>().statistics.take() });
}

fn work(machine: &mut Machine, job: Arc<Job>, first: usize) -> Fallible<Parcel> {
    let Definition::Function(start) = &START[0].definition else { unreachable!("it has parameters") };
    machine.call_with(
        move |vm, row| {
            let items =
                copying::unpack(vm, &job.parcel, (first..job.items).step_by(job.workers).chain([job.items]))?;
            let function = items.get(vm, items.len() - 1).into();
            items.truncate(vm, items.len() - 1)?;
            row.extend([
                start.value(),
                function,
                items.into(),
                (first as i64).into(),
                (job.workers as i64).into(),
            ]);
            Ok::<_, Fault>(())
        },
        |vm, results| copying::pack(vm, List::iter(results?.as_list().expect("the loop gives a list"), vm)),
    )
}

/// Which worker got which line would be a matter of chance.
struct NoInput;

impl Read for NoInput {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("a worker of `noon.parallel.map` has none"))
    }
}
