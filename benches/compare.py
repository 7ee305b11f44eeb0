#!/usr/bin/env python3
"""Time noon beside whichever of C, LuaJIT, Node.js, Bun and Lua 5.4 are on PATH, and print Markdown tables.

Each program runs as a whole process. Runners take turns, every output is checked, and the best wall time counts.
"""

import argparse
import html
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

BENCHES = Path(__file__).resolve().parent
SUITES = {
    "programs": "Careful programs",
    "habits": "Slow habits",
    "arrays": "Loops over arrays",
    "applications": "Applications",
    "casual": "Casual programs",
}
LIMIT_SECONDS = 600


@dataclass(frozen=True)
class Runner:
    title: str
    extension: str
    tool: str
    options: tuple[str, ...] = ()
    version_option: str = "--version"


RUNNERS = {
    "c": Runner("C", ".c", "gcc", ("-O2", "-ffp-contract=off")),
    "c-native": Runner("C, vectorised", ".c", "gcc", ("-O3", "-march=native", "-fno-math-errno", "-ffp-contract=off")),
    "luajit": Runner("LuaJIT", ".lua", "luajit", version_option="-v"),
    "node": Runner("Node.js", ".js", "node"),
    "bun": Runner("Bun", ".js", "bun"),
    "lua": Runner("Lua 5.4", ".lua", "lua5.4", version_option="-v"),
    "noja": Runner("noon, Noja", ".noja", "noon"),
    "noumenon": Runner("noon, Noumenon", ".nm", "noon"),
    "nemo": Runner("noon, Nemo", ".nemo", "noon"),
    "manool": Runner("noon, MANOOL", ".mnl", "noon"),
    "nominine": Runner("noon, Nominine", ".nom", "noon"),
    "noja-interp": Runner("interpreter, Noja", ".noja", "noon", ("--tier=interp",)),
    "noumenon-interp": Runner("interpreter, Noumenon", ".nm", "noon", ("--tier=interp",)),
}
VECTORISED_C = RUNNERS["c-native"]
USUAL_RUNNERS = ["c-native", "c", "bun", "node", "luajit", "noja", "noumenon"]

# The best seconds, by program and then by runner.
Times = dict[str, dict[Runner, float]]


def command_for(runner: Runner, tool: str, source: Path, scratch: Path) -> list[str]:
    if runner.extension != ".c":
        return [tool, *runner.options, str(source)]
    binary = str(scratch / runner.title)
    subprocess.run([tool, *runner.options, str(source), "-o", binary, "-lm"], check=True)
    return [binary]


def timed(command: list[str], folder: Path) -> float:
    start = time.perf_counter()
    try:
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=LIMIT_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        sys.exit(f"{' '.join(command)} took more than {LIMIT_SECONDS} seconds")
    seconds = time.perf_counter() - start
    if run.returncode != 0 or run.stdout != (folder / "expected").read_text():
        sys.exit(f"{' '.join(command)} gave a wrong result, with status {run.returncode}:\n{run.stdout}{run.stderr}")
    return seconds


def measure(folder: Path, tools: dict[Runner, str], runs: int) -> dict[Runner, float]:
    print(f"timing {folder.name}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        commands = {
            runner: command_for(runner, tool, source, Path(scratch))
            for runner, tool in tools.items()
            if (source := folder / (folder.name + runner.extension)).exists()
        }
        rounds = [{runner: timed(command, folder) for runner, command in commands.items()} for _ in range(runs)]
    return {runner: min(times[runner] for times in rounds) for runner in commands}


def relative_means(times: Times, runners: list[Runner]) -> dict[Runner, float]:
    """Geometric means against the first runner, for the runners that have every program."""
    complete = [runner for runner in runners if all(runner in row for row in times.values())]
    return {runner: geometric_mean(row[runner] / row[complete[0]] for row in times.values()) for runner in complete}


def table(times: Times, runners: list[Runner]) -> str:
    runners = [runner for runner in runners if any(runner in row for row in times.values())]
    rows = [["seconds", *(runner.title for runner in runners)], ["---", *("---:" for _ in runners)]]
    for program, row in times.items():
        rows.append([f"`{program}`", *(f"{row[runner]:.3f}" if runner in row else "" for runner in runners)])
    if means := relative_means(times, runners):
        label = f"**geometric mean, {next(iter(means)).title} = 1**"
        rows.append([label, *(f"**{means[runner]:.2f}**" if runner in means else "" for runner in runners)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def version(runner: Runner, tool: str) -> str:
    run = subprocess.run([tool, runner.version_option], capture_output=True, text=True, check=True)
    return (run.stdout + run.stderr).splitlines()[0].split("Copyright")[0].strip(" -")


def processor() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text().splitlines() if description.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine())


def chart(suites: dict[str, Times], runners: list[Runner]) -> str:
    """A bar for each geometric mean. It has its own background, so that it reads on light and dark pages."""
    width, left, longest, line = 640, 150, 430, 24
    parts: list[str] = []
    y = 4
    for suite, times in suites.items():
        if not (means := relative_means(times, runners)):
            continue
        y += line
        heading = f"{SUITES[suite]} ({len(times)}): time relative to {next(iter(means)).title}, lower is better"
        parts.append(f'<text x="12" y="{y}" font-weight="bold">{html.escape(heading)}</text>')
        for runner, mean in sorted(means.items(), key=lambda item: item[1]):
            y += line
            length = longest * mean / max(means.values())
            colour = "#e8890c" if runner.tool == "noon" else "#9aa4b2"
            parts.append(f'<text x="{left - 8}" y="{y}" text-anchor="end">{html.escape(runner.title)}</text>')
            parts.append(f'<rect x="{left}" y="{y - 13}" width="{length:.1f}" height="17" fill="{colour}"/>')
            parts.append(f'<text x="{left + length + 6:.1f}" y="{y}">{mean:.2f}</text>')
        y += line // 2
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{y + 4}" viewBox="0 0 {width} {y + 4}" '
        'role="img" font-family="sans-serif" font-size="13" fill="#1f2328">'
    )
    title = "<title>Geometric means of the benchmarks' times</title>"
    return "\n".join([opening, title, '<rect width="100%" height="100%" rx="6" fill="#fff"/>', *parts, "</svg>\n"])


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", help="names of programs or of suites (default: all)")
    parser.add_argument("--runners", default=",".join(USUAL_RUNNERS), help=f"some of {','.join(RUNNERS)}")
    parser.add_argument("--runs", type=int, default=3, help="runs of each program (default: 3)")
    parser.add_argument("--noon", type=Path, help="the noon to time (default: build a release)")
    parser.add_argument("--svg", type=Path, help="write the geometric means here as a bar chart")
    options = parser.parse_args()
    options.runners = options.runners.split(",")
    programs = {folder.name for suite in SUITES for folder in (BENCHES / suite).iterdir()}
    if unknown := (set(options.runners) - set(RUNNERS)) | (set(options.programs) - programs - set(SUITES)):
        parser.error(f"no such runner or program: {', '.join(sorted(unknown))}")
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    return options


def build_noon() -> Path:
    target = BENCHES.parent / "target"
    subprocess.run(["cargo", "build", "--release", "--target-dir", str(target)], cwd=BENCHES.parent, check=True)
    return target / "release" / "noon"


def find_tools(names: list[str], noon: Path) -> dict[Runner, str]:
    tools: dict[Runner, str] = {}
    for runner in (RUNNERS[name] for name in names):
        if tool := shutil.which(noon.resolve() if runner.tool == "noon" else runner.tool):
            tools[runner] = tool
        elif runner.tool == "noon":
            sys.exit(f"cannot run {noon}")
        else:
            print(f"leaving out {runner.title}: {runner.tool} is not on PATH", file=sys.stderr)
    return tools


def main() -> None:
    options = read_options()
    tools = find_tools(options.runners, options.noon or build_noon())
    suites: dict[str, Times] = {}
    for suite, title in SUITES.items():
        folders = sorted((BENCHES / suite).iterdir())
        wanted = [folder for folder in folders if not options.programs or {suite, folder.name} & set(options.programs)]
        if wanted:
            usable = {runner: tool for runner, tool in tools.items() if suite == "arrays" or runner != VECTORISED_C}
            suites[suite] = {folder.name: measure(folder, usable, options.runs) for folder in wanted}
            print(f"### {title}\n\n{table(suites[suite], list(tools))}\n", flush=True)
    print(f"Best of {options.runs} on {processor()}, with:\n")
    for name, text in {runner.tool: version(runner, tool) for runner, tool in tools.items()}.items():
        print(f"- `{name}`: {text}")
    if options.svg:
        options.svg.write_text(chart(suites, list(tools)))


if __name__ == "__main__":
    main()
