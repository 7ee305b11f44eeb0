"""The plain sort of `sorting.noja`."""

import time

import numpy as np

floats = np.empty(1_000_000)
state = 1
for index in range(len(floats)):
    state = state * 48271 % 2147483647
    floats[index] = state / 2147483647
start = time.perf_counter()
floats.sort(kind="stable")
print(f"list.sort,{time.perf_counter() - start},{floats[123456] * 1e6}")
