"""Reads the files that `tables.noja` has written. The memory leaves out what importing pandas takes."""

import time
from pathlib import Path

import pandas as pd


def peak_megabytes() -> float:
    words = Path("/proc/self/status").read_text().split()
    return int(words[words.index("VmHWM:") + 1]) / 1024


def read(path: str) -> float:
    start = time.perf_counter()
    table = pd.read_csv(path)
    seconds = time.perf_counter() - start
    check = float(table["y"].sum())
    print(f"csv.read of {path},{seconds},{check}")
    return check


before = peak_megabytes()
check = read("long.csv")
print(f"csv.read of long.csv in MB,{peak_megabytes() - before},{check}")
read("short.csv")
