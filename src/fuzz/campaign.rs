//! Hands programs to the workers until the count or the time is used up, and saves what they find.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use crate::lang::FrontEnd;
use crate::lang::common::random::Random;

use super::comparison::{self, GENERATED_LIMIT, SCRIPT_LIMIT};
use super::finding::Finding;
use super::heap_limit;
use super::run::{Ending, Program};
use super::setting::Setting;
use super::shrink::shrink;
use super::summary::Summary;
use super::worker::{Launcher, Runner, Worker};

/// One fault shows in many programs. Findings in generated programs beyond these are only counted.
const MOST_SAVED: u64 = 5;
/// Small, so that a program which passes it by far is still quick.
const HEAP_LIMIT: usize = 1 << 20;

pub enum Subjects {
    /// Programs from these front ends, by turns.
    Generated(Vec<&'static dyn FrontEnd>),
    Scripts(Vec<Program>),
}

pub enum Event<'a> {
    Progress(&'a Summary),
    /// A finding has been saved, or a program could not be compared.
    Notice(&'a str),
}

pub struct Campaign<'a> {
    pub subjects: Subjects,
    pub seed: u64,
    pub programs: Option<u64>,
    pub time: Option<Duration>,
    pub jobs: usize,
    /// The folder for findings, made when there is one.
    pub out: PathBuf,
    /// Saves every generated program there too.
    pub keeps_programs: bool,
    pub launcher: Launcher<'a>,
    pub listener: &'a (dyn Fn(Event) + Sync),
    /// Ends the campaign early once it is set.
    pub stop: &'a AtomicBool,
}

struct Running<'a> {
    campaign: &'a Campaign<'a>,
    start: Instant,
    next: AtomicU64,
    summary: Mutex<Summary>,
}

impl Campaign<'_> {
    pub fn run(&self) -> io::Result<Summary> {
        let running =
            Running { campaign: self, start: Instant::now(), next: 0.into(), summary: Mutex::default() };
        let job = || match running.work() {
            Err(error) => {
                self.stop.store(true, Relaxed);
                if error.kind() == io::ErrorKind::Interrupted { Ok(()) } else { Err(error) }
            }
            done => done,
        };
        thread::scope(|scope| {
            let jobs: io::Result<Vec<_>> =
                (0..self.jobs).map(|_| thread::Builder::new().spawn_scoped(scope, job)).collect();
            jobs?
                .into_iter()
                .try_for_each(|job| job.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })?;
        Ok(std::mem::take(&mut running.summary()))
    }

    /// A program and its settings depend on the seed and the number alone, and not on the jobs.
    fn subject(&self, number: u64) -> Option<(Program, Vec<Setting>)> {
        let random = &mut Random::new(Random::new(Random::new(self.seed).bits() ^ number).bits());
        match &self.subjects {
            Subjects::Scripts(scripts) => {
                Some((scripts.get(number as usize)?.clone(), Setting::thorough(random)))
            }
            Subjects::Generated(front_ends) => {
                let front_end = front_ends[number as usize % front_ends.len()];
                let text = Some(front_end.generate(random));
                let program =
                    Program { language: front_end.name().into(), path: self.path(front_end, number), text };
                Some((program, Setting::draw(random).into()))
            }
        }
    }

    fn path(&self, front_end: &dyn FrontEnd, number: u64) -> PathBuf {
        let extension = front_end.extensions().first().unwrap_or(&"script");
        self.out.join(format!("{}-{}-{number}.{extension}", front_end.name(), self.seed))
    }

    fn save(&self, path: &Path, text: &str) -> io::Result<()> {
        let explain = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display()));
        fs::create_dir_all(&self.out).and_then(|()| fs::write(path, text)).map_err(explain)
    }
}

impl Running<'_> {
    fn summary(&self) -> MutexGuard<'_, Summary> {
        let mut summary = self.summary.lock().expect("a job that panics ends the campaign");
        summary.time = self.start.elapsed();
        summary
    }

    fn work(&self) -> io::Result<()> {
        let Campaign { programs, time, stop, listener, .. } = self.campaign;
        let mut worker = Worker::new(self.campaign.launcher);
        while !stop.load(Relaxed) && time.is_none_or(|time| self.start.elapsed() < time) {
            let number = self.next.fetch_add(1, Relaxed);
            let is_wanted = programs.is_none_or(|programs| number < programs);
            let Some((program, settings)) = is_wanted.then(|| self.campaign.subject(number)).flatten() else {
                break;
            };
            if let (true, Some(text)) = (self.campaign.keeps_programs, &program.text) {
                self.campaign.save(&program.path, text)?;
            }
            if let Some(finding) = self.compare(&mut worker, &program, &settings)? {
                worker.retire();
                self.record(&mut worker, finding, number)?;
                worker.retire();
            }
            listener(Event::Progress(&self.summary()));
        }
        Ok(())
    }

    fn compare(
        &self,
        worker: &mut Worker,
        program: &Program,
        settings: &[Setting],
    ) -> io::Result<Option<Finding>> {
        let is_generated = program.text.is_some();
        let limit = if is_generated { GENERATED_LIMIT } else { SCRIPT_LIMIT };
        let expected = worker.run(program, Setting::default(), limit)?;
        self.summary().programs += 1;
        match expected.behaviour.ending {
            Ending::Crashed(_) => {
                return Ok(Finding::of(program, Setting::default(), &expected, expected.clone()));
            }
            Ending::Hung => return self.skip(program, "it takes too long in the interpreter"),
            Ending::Refused => {
                return self.skip(program, &format!("it does not compile\n{}", expected.behaviour.errors));
            }
            Ending::Status(status) => {
                self.summary().failed += u64::from(status != 0);
                let (path, errors) = (program.path.display(), &expected.behaviour.errors);
                if status != 0 && !is_generated && !errors.is_empty() {
                    let notice = format!("{path} is compared only as far as this:\n{errors}");
                    (self.campaign.listener)(Event::Notice(&notice));
                }
            }
        }
        let (mut has_compiled, mut finding) = (false, None);
        // A generated program that fills the nursery by itself would take long under stress. It gets a limit.
        let is_hungry = is_generated && expected.has_collected;
        for &setting in settings {
            let setting = Setting { gc_stress: setting.gc_stress && !is_hungry, ..setting };
            let actual = worker.run(program, setting, comparison::limit(expected.time))?;
            has_compiled |= actual.compilations > 0;
            self.summary().count(&actual);
            finding = Finding::of(program, setting, &expected, actual);
            if finding.is_some() {
                break;
            }
        }
        if is_hungry && finding.is_none() {
            self.summary().limited += 1;
            finding = heap_limit::compare(worker, program, &expected, settings[0], HEAP_LIMIT)?;
        }
        self.summary().compiled += u64::from(has_compiled);
        // A user's script may read the clock, or a file that it has written.
        if finding.is_some()
            && !is_generated
            && worker.run(program, Setting::default(), limit)?.behaviour != expected.behaviour
        {
            return self.skip(program, "it differs from run to run in the interpreter");
        }
        Ok(finding)
    }

    fn skip(&self, program: &Program, reason: &str) -> io::Result<Option<Finding>> {
        self.summary().skipped += 1;
        (self.campaign.listener)(Event::Notice(&format!("skipped {}: {reason}", program.path.display())));
        Ok(None)
    }

    fn record(&self, worker: &mut Worker, found: Finding, number: u64) -> io::Result<()> {
        let mut summary = self.summary();
        summary.findings += 1;
        if summary.findings > MOST_SAVED && found.program.text.is_some() {
            return Ok(());
        }
        drop(summary);

        let path = self.campaign.path(found.program.front_end(), number);
        let text =
            String::from_utf8_lossy(found.program.source()?.as_ref().map_or(&[], |source| source.bytes()))
                .into();
        let copy = Program { path: path.clone(), text: Some(text), ..found.program.clone() };
        // Saved at once, since shrinking may be interrupted.
        self.save(&found, &path)?;
        // A script that needs its own folder, or more than the sandbox allows, stays as it is.
        let finding = match found.repeat(worker, &copy)? {
            Some(repeated) => shrink(worker, repeated)?,
            None => found,
        };
        let report = self.save(&finding, &path)?;
        let (what, replay) = (finding.difference.description(), finding.command(finding.setting));
        let notice = format!("finding: {what}\n  replay: {replay}\n  report: {}", report.display());
        (self.campaign.listener)(Event::Notice(&notice));
        Ok(())
    }

    /// Gives the path of the report.
    fn save(&self, finding: &Finding, path: &Path) -> io::Result<PathBuf> {
        if let Some(text) = &finding.program.text {
            self.campaign.save(path, text)?;
        }
        let report = path.with_extension("txt");
        self.campaign.save(&report, &finding.report()).map(|()| report)
    }
}
