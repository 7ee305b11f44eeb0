//! Sums the samples of a run, by stack and by instruction.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use crate::bytecode::Instruction;
use crate::cli::quantities::show_time;
use crate::source::Place;
use crate::tier::Location;
use crate::vm::{Activity, Callee, Sample, Site, StackEntry};

use super::call_tree::{Call, CallTree};
use super::routine::{RoutineId, Routines};
use super::times::{Times, Work};

/// Of a deeper stack, the outermost calls and the innermost one are kept.
const MOST_LEVELS: usize = 100;
/// As many as can be inlined.
const NEAR_CALLERS: usize = 8;

#[derive(Default)]
pub struct Profile {
    pub routines: Routines,
    pub tree: CallTree,
    pub times: Times,
    pub samples: usize,
    /// By function and position.
    instructions: BTreeMap<(RoutineId, usize), InstructionTimes>,
}

/// The time of one instruction, with the built-ins that it called but without the script's functions.
#[derive(Clone)]
pub struct InstructionTimes {
    pub at: Location,
    pub times: Times,
    pub built_ins: BTreeMap<RoutineId, Duration>,
    /// Apart from that, the time in the functions that it called, a few levels deep.
    pub in_callees: Duration,
}

pub struct Line<'a> {
    pub place: Place,
    pub times: Times,
    pub instructions: Vec<&'a InstructionTimes>,
}

impl Profile {
    /// Library code counts as one built-in, and a function that calls itself as one call.
    pub fn add(&mut self, &Sample { stack, activity, time }: &Sample) {
        let is_own = |site: Site| !site.function.description.is_hidden;
        let (script, library) =
            stack.split_at(stack.iter().rposition(|entry| is_own(entry.site)).map_or(0, |last| last + 1));
        let built_in = match (library.first(), activity) {
            (Some(entry), _) => Some(&*entry.site.function.description.name),
            (None, Activity::BuiltIn(native)) => Some(native.name),
            (None, Activity::SlowPath) => script.last().and_then(|entry| only_native_at(entry.site)),
            (None, _) => None,
        };
        let tier = |is_compiled| if is_compiled { Work::Compiled } else { Work::Interpreted };
        let work = match activity {
            Activity::Collector => Work::Collector,
            Activity::Compiler => Work::Compiler,
            Activity::FrontEnd => Work::FrontEnd,
            _ if built_in.is_some() => Work::BuiltIn,
            Activity::SlowPath => Work::SlowPath,
            _ if let Some(innermost) = script.last() => tier(innermost.is_compiled),
            _ => return,
        };

        let mut path: Vec<Call> = Vec::new();
        for entry in script.iter().filter(|entry| work != Work::FrontEnd && is_own(entry.site)) {
            let (routine, is_full) =
                (self.routines.of_function(entry.site.function), path.len() == MOST_LEVELS);
            path.pop_if(|&mut (last, _)| is_full || last == routine);
            path.push((routine, tier(entry.is_compiled)));
        }
        let built_in = built_in.filter(|_| work == Work::BuiltIn).map(|name| self.routines.of_built_in(name));
        let engine = (!work.belongs_to_a_line()).then(|| self.routines.of_engine(work));
        path.extend(built_in.or(engine).map(|routine| (routine, work)));

        let times = Times::of(work, time);
        self.tree.add(&path, times);
        self.times += times;
        self.samples += 1;
        if let Some((innermost, callers)) = script.split_last().filter(|_| work.belongs_to_a_line()) {
            let is_other = |entry: &&StackEntry| {
                is_own(entry.site) && !std::ptr::eq(entry.site.function, innermost.site.function)
            };
            for caller in callers.iter().rev().take(NEAR_CALLERS).take_while(is_other) {
                self.instruction(caller.site).in_callees += time;
            }
            let instruction = self.instruction(innermost.site);
            instruction.times += times;
            built_in.inspect(|&built_in| *instruction.built_ins.entry(built_in).or_default() += time);
        }
    }

    fn instruction(&mut self, site: Site) -> &mut InstructionTimes {
        let (routine, position) = (self.routines.of_function(site.function), site.position());
        self.instructions.entry((routine, position)).or_insert_with(|| InstructionTimes {
            at: Location { function: site.function.share(), position },
            times: Times::default(),
            built_ins: BTreeMap::new(),
            in_callees: Duration::ZERO,
        })
    }

    pub fn instructions_of(
        &self,
        function: RoutineId,
        positions: Range<usize>,
    ) -> impl Iterator<Item = &InstructionTimes> {
        self.instructions
            .range((function, positions.start)..(function, positions.end))
            .map(|(_, times)| times)
    }

    /// What part of the whole run this is, from 0 to 1.
    pub fn share(&self, time: Duration) -> f64 {
        time.div_duration_f64(self.times.total().max(Duration::from_nanos(1)))
    }

    /// Such as `1.20 s of CPU time: 90% compiled code, 10% collector`.
    pub fn summary(&self) -> String {
        let mut kinds = Work::ALL.map(|work| (Reverse(self.times[work]), work));
        kinds.sort();
        let parts = kinds.iter().map(|&(Reverse(time), work)| (100.0 * self.share(time), work.name()));
        let parts = parts
            .filter(|&(percent, _)| percent > 0.5)
            .map(|(percent, name)| format!("{percent:.0}% {name}"));
        format!("{} of CPU time: {}", show_time(self.times.total()), parts.collect::<Vec<_>>().join(", "))
    }

    /// The one with the most time comes first.
    pub fn lines(&self) -> Vec<Line<'_>> {
        let mut lines = BTreeMap::new();
        for instruction in self.instructions.values().filter(|each| !each.times.total().is_zero()) {
            let Location { function, position } = &instruction.at;
            let (source, span) = (&function.source, function.spans[*position]);
            let line = lines
                .entry((source.name(), source.bytes().len(), source.line_of(span.start)))
                .or_insert_with(|| Line {
                    place: source.place(span),
                    times: Times::default(),
                    instructions: Vec::new(),
                });
            line.times += instruction.times;
            line.instructions.push(instruction);
        }
        let mut lines: Vec<_> = lines.into_values().collect();
        lines.sort_by_key(|line| Reverse(line.times.total()));
        lines
    }
}

/// Compiled code calls some built-ins, such as `sin`, without the machine's knowing.
fn only_native_at(site: Site<'_>) -> Option<&str> {
    let Instruction::Call { site: call, .. } = site.slot.instruction else { return None };
    match site.function.call_feedback(call).callees.known()[..] {
        [Callee::Native(native)] => Some(native.name),
        _ => None,
    }
}
