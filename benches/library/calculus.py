"""The problems of `calculus.noja`, with the same methods and tolerances, on functions written in Python."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np
from scipy import integrate, optimize


def measure(row: str, problems: int, solve: Callable[[float], float]) -> None:
    start = time.perf_counter()
    total = sum(solve(1 + index / problems) for index in range(problems))
    print(f"{row},{time.perf_counter() - start},{total / problems}")


def area(f: Callable[[float], float], end: float) -> float:
    return float(integrate.quad(f, 0, end, epsabs=1e-10, epsrel=1e-10)[0])


def damped_wave(k: float) -> float:
    return area(lambda x: math.exp(-k * x) * math.cos(5 * x), 10)


def singular_peak(k: float) -> float:
    return area(lambda x: 1 / (math.sqrt(x) * (1 + k * x * x)), math.inf)


def kepler(k: float) -> float:
    return float(optimize.brentq(lambda x: x - 0.9 * math.sin(x) - k, 0, math.pi, xtol=1e-12))


def rosenbrock(k: float) -> float:
    def f(v: Sequence[float]) -> float:
        return 100 * (v[1] - v[0] ** 2) ** 2 + (k - v[0]) ** 2

    return float(optimize.minimize(f, [-1.2, 1], method="BFGS", jac="3-point", tol=1e-7).x[0])


def cooling(t: float, room: float, excess: float, constant: float) -> float:
    return room + excess * math.exp(-t / constant)


TIMES = np.linspace(0, 600, 100).tolist()
TEMPERATURES = [cooling(t, 21, 70, 150) + 0.3 * math.sin(t) for t in TIMES]
MOMENTS = np.linspace(0, 15, 100)


def fit(k: float) -> float:
    def model(_: object, room: float, excess: float, constant: float) -> list[float]:
        return [cooling(t, room, excess, constant) for t in TIMES]

    return float(optimize.curve_fit(model, TIMES, TEMPERATURES, [20, 60, 100 * k], ftol=1e-10, xtol=1e-10)[0][2])


def predators(k: float) -> float:
    def f(_: float, y: Sequence[float]) -> list[float]:
        return [y[0] * (k - y[1]), y[1] * (y[0] - 3)]

    return float(integrate.solve_ivp(f, (0, 15), [10, 5], t_eval=MOMENTS, rtol=1e-9, atol=1e-9).y[0, -1])


measure("integrate a damped wave", 20000, damped_wave)
measure("integrate from a pole to infinity", 10000, singular_peak)
measure("root", 100000, kepler)
measure("minimize", 500, rosenbrock)
measure("curveFit", 1000, fit)
measure("ode", 200, predators)
