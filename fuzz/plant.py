#!/usr/bin/env python3
"""Plant the faults of faults.toml in a copy of noon, and time how long `noon fuzz` takes to find each.

One build holds them all, and an environment variable turns one on. The exit status is 1 unless each is found.
"""

import argparse
import contextlib
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SCRATCH = ROOT / "target" / "planted"
TREE = SCRATCH / "tree"
NOON = SCRATCH / "release" / "noon"
CRATE_ROOTS = ("src/lib.rs", "jit/src/lib.rs")
VARIABLE = "NOON_PLANTED"
SWITCH = f"""
#[allow(dead_code)]
fn planted(name: &str) -> bool {{
    static CHOSEN: std::sync::OnceLock<String> = std::sync::OnceLock::new();
    CHOSEN.get_or_init(|| std::env::var("{VARIABLE}").unwrap_or_default()) == name
}}
"""


@dataclass(frozen=True)
class Fault:
    name: str
    file: str
    old: str
    new: str


@dataclass(frozen=True)
class Outcome:
    is_found: bool
    remark: str
    seconds: float | None = None


def read_faults() -> list[Fault]:
    table = tomllib.loads((ROOT / "fuzz" / "faults.toml").read_text())
    return [Fault(name, **fields) for name, fields in table.items()]


def read_tree() -> dict[str, bytes]:
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(command, cwd=ROOT, text=True).split("\0")
    return {name: (ROOT / name).read_bytes() for name in names if (ROOT / name).is_file()}


def plant(files: dict[str, bytes], faults: list[Fault]) -> dict[Fault, Outcome]:
    """Edit the files, and give the faults that no longer fit them."""
    stale = {}
    for fault in faults:
        count = files.get(fault.file, b"").count(fault.old.encode())
        if count == 1:
            new = fault.new.replace('planted("', 'crate::planted("')
            files[fault.file] = files[fault.file].replace(fault.old.encode(), new.encode())
        elif fault.file in files:
            stale[fault] = Outcome(False, f"STALE: its old text stands {count} times in {fault.file}")
        else:
            stale[fault] = Outcome(False, f"STALE: there is no {fault.file}")
    for name in CRATE_ROOTS:
        files[name] += SWITCH.encode()
    return stale


def build(files: dict[str, bytes]) -> None:
    # Files that have not changed keep their times, so that Cargo need not rebuild them.
    for path in list(TREE.rglob("*")):
        if path.is_file() and path.read_bytes() != files.get(str(path.relative_to(TREE))):
            path.unlink()
    for name, content in files.items():
        if not (path := TREE / name).exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    profile = {"LTO": "off", "INCREMENTAL": "true", "CODEGEN_UNITS": "256"}
    environment = os.environ | {f"CARGO_PROFILE_RELEASE_{key}": value for key, value in profile.items()}
    features = ["--no-default-features", "--features=cli,jit"]
    command = ["cargo", "build", "--release", "--bin", "noon", *features, "--target-dir", str(SCRATCH)]
    if subprocess.run(command, cwd=TREE, env=environment, check=False).returncode != 0:
        sys.exit(f"the copy in {TREE} does not build: a fault's new text may be stale")


def processor_seconds(group: int) -> float:
    """What the processes of a group have used, with the children that they have waited for."""
    ticks = 0
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            fields = path.read_text().rpartition(")")[2].split()
            if int(fields[2]) == group:
                ticks += sum(map(int, fields[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def first_report(folder: Path) -> Path | None:
    return next((path for path in folder.glob("*.txt") if path.stat().st_size > 0), None)


def differs_without_fault(report: Path) -> bool:
    """Replay a finding's two commands, so that a true fault of the engine is not taken for the planted one."""
    commands = [shlex.split(line)[2:] for line in report.read_text().splitlines() if line.startswith("$ noon ")]
    start = os.times().children_user
    try:
        runs = [subprocess.run([NOON, *words], capture_output=True, timeout=60, check=False) for words in commands]
    except subprocess.TimeoutExpired:
        return True
    # A program that is slow to compile counts as a hang in some runs and not in others.
    if "[did not end]" in report.read_text() and os.times().children_user - start > 0.5:
        return True
    return len({(run.returncode, run.stdout, run.stderr) for run in runs}) > 1 or runs[0].returncode < 0


def hunt(fault: Fault, seed: int, limit: float) -> Outcome:
    folder = SCRATCH / "findings" / fault.name
    shutil.rmtree(folder, ignore_errors=True)
    # Processor time is the limit, so the campaign's own limit on the clock must not come first.
    command = [str(NOON), "fuzz", "--jobs=1", f"--seed={seed}", f"--programs={2**62}", f"--out={folder}"]
    environment = os.environ | {VARIABLE: fault.name}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet, process_group=0) as campaign:
        try:
            # A report is first saved before its program is shrunk.
            while (seconds := processor_seconds(campaign.pid)) < limit and not first_report(folder):
                if campaign.poll() is not None:
                    return Outcome(False, f"FAILED: the campaign ended with status {campaign.returncode}", seconds)
                time.sleep(0.25)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(campaign.pid, signal.SIGKILL)
    if not (report := first_report(folder)):
        return Outcome(False, "MISSED", seconds)
    if differs_without_fault(report):
        return Outcome(False, f"UNCLEAR: {report} differs without the fault too", seconds)
    language, _, number = report.stem.split("-")
    difference = report.read_text().partition("\n")[0].removeprefix("Finding: ").removesuffix(".")
    return Outcome(True, f"program {number}, {language}: {difference}", seconds)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FAULT", help="the faults to look for; by default all")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=60, help="processor time for each fault; by default 60")
    options = parser.parse_args()
    faults = read_faults()
    if unknown := set(options.names) - {fault.name for fault in faults}:
        parser.error(f"faults.toml has no {', '.join(sorted(unknown))}")
    chosen = [fault for fault in faults if fault.name in options.names or not options.names]

    files = read_tree()
    stale = plant(files, faults)
    if any(fault not in stale for fault in chosen):
        build(files)
    print(f"{'fault':26}{'seconds':>7}  outcome")
    found = 0
    for fault in chosen:
        outcome = stale.get(fault) or hunt(fault, options.seed, options.seconds)
        seconds = "" if outcome.seconds is None else f"{outcome.seconds:.1f}"
        print(f"{fault.name:26}{seconds:>7}  {outcome.remark}", flush=True)
        found += outcome.is_found
    print(f"{found} of {len(chosen)} found")
    return int(found < len(chosen))


if __name__ == "__main__":
    sys.exit(main())
