"""The work of `algebra.noja`, from arrays to arrays."""

import timeit
from collections.abc import Callable

import numpy as np

generator = np.random.default_rng(1)
a = generator.random((700, 700))
b = generator.random(700)
signal = generator.random(2**20)
symmetric = a @ a.T

ROWS: dict[str, Callable[[], float]] = {
    "linalg.matmul": lambda: (a @ a)[5, 7],
    "linalg.solve": lambda: np.linalg.solve(a, b)[5],
    "linalg.qr": lambda: abs(np.linalg.qr(a).R[5, 7]),
    "linalg.eigh": lambda: np.linalg.eigh(symmetric).eigenvalues[500],
    "linalg.svd": lambda: np.linalg.svd(a, full_matrices=False).S[5],
    "fft.forward": lambda: np.fft.fft(signal)[5].imag,
}

for row, work in ROWS.items():
    print(f"{row},{min(timeit.repeat(work, number=1, repeat=3))},{work()}")
