#!/usr/bin/env python3
"""Time the `noon` library beside C, NumPy, SciPy, pandas and node, and print a Markdown table for each group.

A group is NAME.noja in this folder, and its peers NAME.c, NAME.py and NAME.js. Each prints a line `row,seconds,check`
for each piece of work that it has timed. A row's checks must agree. Programs take turns, and the best time counts.
A row whose name ends with "in MB" gives memory in place of seconds.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

FOLDER = Path(__file__).resolve().parent
PEERS = {".c": "C", ".py": "Python", ".js": "node"}
CHECK_TOLERANCE = 1e-6
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


@dataclass
class Result:
    seconds: float
    check: float


def command_for(program: Path, noon: Path, scratch: Path) -> list[str]:
    if program.suffix == ".c":
        binary = scratch / program.stem
        options = ["-O2", "-march=native", "-ffp-contract=off", "-fno-tree-vectorize"]
        subprocess.run(["gcc", *options, str(program), "-o", str(binary), "-lm"], check=True)
        return [str(binary)]
    return [{".noja": str(noon), ".py": sys.executable, ".js": "node"}[program.suffix], str(program)]


def measure(group: str, noon: Path, rounds: int) -> dict[str, dict[str, Result]]:
    """The best result of each row, by the extension of its program. All run in one empty folder, noon first."""
    programs = [path for suffix in [".noja", *PEERS] if (path := FOLDER / f"{group}{suffix}").exists()]
    results: dict[str, dict[str, Result]] = {program.suffix: {} for program in programs}
    with tempfile.TemporaryDirectory() as scratch:
        commands = {program.suffix: command_for(program, noon, Path(scratch)) for program in programs}
        for suffix, command in list(commands.items()) * rounds:
            output = subprocess.check_output(command, cwd=scratch, env=os.environ | ONE_THREAD, text=True)
            for line in output.splitlines():
                row, seconds, check = line.rsplit(",", 2)
                best = results[suffix].setdefault(row, Result(float(seconds), float(check)))
                best.seconds = min(best.seconds, float(seconds))
    return results


def report(group: str, results: dict[str, dict[str, Result]]) -> None:
    print(f"## {group}\n\n| work | noon, ms | peer | peer, ms | noon / peer |\n|---|---:|---|---:|---:|")
    ratios = []
    for row, own in results[".noja"].items():
        peers = [(name, results[suffix][row]) for suffix, name in PEERS.items() if row in results.get(suffix, {})]
        is_memory = row.endswith(" in MB")
        scale = 1 if is_memory else 1000
        if not peers:
            print(f"| {row} | {own.seconds * scale:.1f} | | | |")
        for name, peer in peers:
            if not math.isclose(own.check, peer.check, rel_tol=CHECK_TOLERANCE, abs_tol=CHECK_TOLERANCE):
                sys.exit(f"{group}, {row}: noon gives {own.check}, but {name} gives {peer.check}")
            ratio = own.seconds / peer.seconds
            ratios += [] if is_memory else [ratio]
            print(f"| {row} | {own.seconds * scale:.1f} | {name} | {peer.seconds * scale:.1f} | {ratio:.3g} |")
    print(f"| geometric mean | | | | {geometric_mean(ratios):.3g} |\n" if ratios else "")


def main() -> None:
    groups = sorted(path.stem for path in FOLDER.glob("*.noja"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"some of {', '.join(groups)}")
    parser.add_argument("--noon", type=Path, default=FOLDER.parents[1] / "target/release/noon", help="the command")
    parser.add_argument("--rounds", type=int, default=3, help="how often each program runs")
    arguments = parser.parse_args()
    for group in arguments.groups or groups:
        if group not in groups:
            parser.error(f"there is no group {group}")
        report(group, measure(group, arguments.noon.resolve(), arguments.rounds))


if __name__ == "__main__":
    main()
