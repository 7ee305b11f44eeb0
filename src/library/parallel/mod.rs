//! `noon.parallel`. Each worker is a machine of its own on a thread of its own, so no heap is shared or locked.
//!
//! The function and the items go to the workers in one parcel, from which each takes what it needs. Meanwhile the
//! script's thread runs no script: it passes on the workers' output in the order of the items, and watches the limits.

mod copying;
mod crew;
mod post;
mod worker;

use std::cell::Cell;

use super::sys;
use super::table::{Call, Callable};
use crate::heap::{Exhausted, List, Pool};
use crate::vm::{Fallible, Fault, Vm};
use crew::Crew;
use worker::Job;

module! {
    /// Work on all cores.
    parallel(call);

    /// As `list.map`, in workers that each have a copy of `f`, of all that it reaches, and of their items.
    map(items: List, f: Callable, options: Options) => map(call, items, f, options)?;
}

options! {
    struct Options {
        /// How many workers; item `i` goes to worker `i % workers`. By default `sys.cpus`, and within a worker 1.
        "workers" workers: Option<usize>,
    }
}

fn map<'h>(call: Call<'_, 'h>, items: List<'h>, f: Callable<'h>, options: Options) -> Fallible<List<'h>> {
    let vm = call.vm;
    let workers = options.workers.unwrap_or_else(|| if worker::is_worker(vm) { 1 } else { sys::cpus() });
    if workers == 0 {
        return Err(call.error("the option `workers` must be 1 or more, not 0"));
    }
    let workers = workers.min(items.len());
    if workers == 0 {
        return Ok(vm.list(&[])?);
    }
    collect_if_crowded(vm)?;
    // The workers may read files that the script has open.
    vm.streams.flush()?;
    let item_or_function = |position| items.get(vm, position).unwrap_or(f.0);
    let parcel = copying::pack(vm, (0..items.len() + 1).map(item_or_function))?;
    let room = vm.limit().checked_sub(vm.used_bytes() + parcel.bytes()).ok_or(Exhausted)?;
    let mut blueprint = vm.blueprint();
    (blueprint.options.heap.limit, blueprint.options.heap.initial_size) = (Some(room / workers), None);
    let job = Job { blueprint, pool: Pool::new(room), parcel, items: items.len(), workers };
    // The workers may have printed or written files by now, so nothing may be tried again.
    run(call, job).map_err(Fault::without_retry)
}

fn run<'h>(call: Call<'_, 'h>, job: Job) -> Fallible<List<'h>> {
    let (items, workers) = (job.items, job.workers);
    let mut shares = Vec::new();
    for (worker, results) in Crew::run(call, job)?.into_iter().enumerate() {
        shares.push(copying::unpack(call.vm, &results, 0..(items - worker).div_ceil(workers))?);
    }
    call.list((0..items).map(|item| shares[item % workers].get(call.vm, item / workers)))
}

/// The workers get the room that this heap leaves, and no collection can come while they run. So if garbage could take
/// much of it, this fails in the way that has the machine collect and make the call again.
fn collect_if_crowded(vm: &Vm) -> Fallible<()> {
    /// How many full collections there had been when one was asked for.
    #[derive(Default)]
    struct Request(Cell<Option<u64>>);

    let (request, collections) = (&vm.state::<Request>().0, vm.statistics().major_collections);
    if request.take().is_some_and(|before| before < collections) || vm.used_bytes() <= vm.limit() / 8 {
        return Ok(());
    }
    request.set(Some(collections));
    Err(Exhausted.into())
}
