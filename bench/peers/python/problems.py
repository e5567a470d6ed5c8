"""The problems of bench/problems/models.ts on unconstrained coordinates, written once for NumPy, JAX and PyTensor.

A point's coordinates lie along the last axis, so a function takes one point or, in NumPy, a whole population.
"""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# An array of whichever library the backend uses.
Tensor = Any
Pair = tuple[Tensor, Tensor]

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
STEPS_A_YEAR = 4


def runge_kutta_step(exp: Callable[[Tensor], Tensor]) -> Callable[..., Pair]:
    """One classical step of the Lotka-Volterra equations on the log scale, in a form that Numba can compile too."""
    size = 1 / STEPS_A_YEAR

    def step(a: Tensor, b: Tensor, c: Tensor, d: Tensor, u: Tensor, v: Tensor) -> Pair:
        u1, v1 = a - b * exp(v), d * exp(u) - c
        u2, v2 = a - b * exp(v + size / 2 * v1), d * exp(u + size / 2 * u1) - c
        u3, v3 = a - b * exp(v + size / 2 * v2), d * exp(u + size / 2 * u2) - c
        u4, v4 = a - b * exp(v + size * v3), d * exp(u + size * u3) - c
        return u + size / 6 * (u1 + 2 * (u2 + u3) + u4), v + size / 6 * (v1 + 2 * (v2 + v3) + v4)

    return step


class Backend:
    """NumPy. Another library replaces `xp`, and the operations that it has a faster way to do."""

    xp: Any = np

    def softplus_sum(self, z: Tensor) -> Tensor:
        """The sum of log(1 + exp(z)), with one logarithm: the product stays finite for up to 1,023 terms."""
        xp = self.xp
        return xp.sum(xp.maximum(z, 0), axis=-1) + xp.log(xp.prod(1 + xp.exp(-xp.abs(z)), axis=-1))

    def path_misfits(self, x: Tensor, logs: Floats) -> Pair:
        """Each species' sum of squared errors against `logs`, which has a row for each year from 0."""
        step = runge_kutta_step(np.exp)
        rates = [np.exp(x[..., index]) for index in range(4)]
        u, v = x[..., 4], x[..., 5]
        prey, predators = (u - logs[0, 0]) ** 2, (v - logs[0, 1]) ** 2
        for row in logs[1:]:
            for _ in range(STEPS_A_YEAR):
                u, v = step(*rates, u, v)
            prey, predators = prey + (u - row[0]) ** 2, predators + (v - row[1]) ** 2
        return prey, predators


@dataclass(frozen=True)
class Problem:
    dimension: int
    draw_prior: Callable[[np.random.Generator, int], Floats]
    log_prior: Callable[[Tensor], Tensor]
    log_likelihood: Callable[[Tensor], Tensor]
    # The coordinates from this one on are the logarithms of their parameters.
    first_logarithm: int

    def constrain(self, points: Floats) -> Floats:
        return np.concatenate([points[:, : self.first_logarithm], np.exp(points[:, self.first_logarithm :])], axis=1)


def log_normal(x: Tensor, mean: float | Floats, sd: float | Floats) -> Tensor:
    """The log density of independent normals, summed over the last axis."""
    return (-0.5 * ((x - mean) * (1 / sd)) ** 2 - (np.log(sd) + LOG_ROOT_TWO_PI)).sum(axis=-1)


def with_normal_prior(dimension: int, sd: float, log_likelihood: Callable[[Tensor], Tensor]) -> Problem:
    return Problem(
        dimension,
        lambda rng, count: sd * rng.standard_normal((count, dimension)),
        lambda x: log_normal(x, 0.0, sd),
        log_likelihood,
        dimension,
    )


def read_json(folder: Path) -> Any:
    return json.loads((folder / "data.json").read_text())


def banana(folder: Path, _: Backend) -> Problem:
    data = read_json(folder)
    y = np.array(data["y"])
    centre = y.mean()
    peak = log_normal(y, centre, 1.0)

    def log_likelihood(x: Tensor) -> Tensor:
        mean = x.sum(axis=-1)
        if data["b"] != 0:
            mean = mean + data["b"] * (x[..., : data["k"]] ** 2).sum(axis=-1)
        return peak - 0.5 * len(y) * (mean - centre) ** 2

    return with_normal_prior(data["d"], math.sqrt(5000), log_likelihood)


def smoothing(folder: Path, _: Backend) -> Problem:
    data = read_json(folder)
    forward, y = np.array(data["G"]).T.copy(), np.array(data["y"])
    return with_normal_prior(len(forward), 1.0, lambda x: log_normal(x @ forward, y, 1.0))


def sonar(folder: Path, backend: Backend) -> Problem:
    table = np.loadtxt(folder / "data.csv", delimiter=",", skiprows=1)
    y, columns = table[:, 0], table[:, 1:]
    design = np.column_stack([np.ones(len(y)), (columns - columns.mean(axis=0)) / columns.std(axis=0)])
    signed = (design.T * (1 - 2 * y)).copy()
    return with_normal_prior(len(signed), 1.0, lambda x: -backend.softplus_sum(x @ signed))


def ark(folder: Path, backend: Backend) -> Problem:
    """The coordinates are alpha, beta and log sigma. The regression is reduced to its sufficient statistics."""
    data, xp = read_json(folder), backend.xp
    order, series = data["K"], np.array(data["y"])
    y = series[order:]
    design = np.column_stack([np.ones(len(y)), *(series[order - lag : -lag] for lag in range(1, order + 1))])
    basis, triangle = np.linalg.qr(design)
    projection = basis.T @ y
    least_misfit = np.sum((y - basis @ projection) ** 2)
    scale = 2.5

    def draw_prior(rng: np.random.Generator, count: int) -> Floats:
        sigma = scale * np.abs(rng.standard_cauchy(count))
        return np.column_stack([10 * rng.standard_normal((count, order + 1)), np.log(sigma)])

    def log_prior(x: Tensor) -> Tensor:
        ratio = x[..., -1] - math.log(scale)
        return log_normal(x[..., :-1], 0.0, 10.0) + math.log(2 / math.pi) + ratio - xp.log1p(xp.exp(2 * ratio))

    def log_likelihood(x: Tensor) -> Tensor:
        misfit = least_misfit + ((x[..., :-1] @ triangle.T - projection) ** 2).sum(axis=-1)
        return -0.5 * misfit * xp.exp(-2 * x[..., -1]) - len(y) * (x[..., -1] + LOG_ROOT_TWO_PI)

    return Problem(order + 2, draw_prior, log_prior, log_likelihood, order + 1)


def lotka_volterra(folder: Path, backend: Backend) -> Problem:
    """The coordinates are the logarithms of theta, z_init and sigma."""
    data, xp = read_json(folder), backend.xp
    if data["ts"] != list(range(1, len(data["y"]) + 1)):
        raise ValueError("lotka_volterra's times must be 1, 2, 3 and so on.")
    logs = np.log([data["y_init"], *data["y"]])
    means, sds = np.array([1, 0.05, 1, 0.05]), np.array([0.5, 0.05, 0.5, 0.05])
    log_mass = sum(math.log(0.5 * math.erfc(-ratio / math.sqrt(2))) for ratio in means / sds)
    centres = np.array([math.log(10), math.log(10), -1, -1])
    constant = -logs.sum() - logs.size * LOG_ROOT_TWO_PI
    # Stands for a solution that overflowed. It is finite, since the samplers multiply it by a temperature of 0.
    floor = -1e100

    def draw_prior(rng: np.random.Generator, count: int) -> Floats:
        rates = rng.normal(means, sds, (count, 4))
        while (outside := rates <= 0).any():
            rates[outside] = rng.normal(means, sds, (count, 4))[outside]
        return np.column_stack([np.log(rates), rng.normal(centres, 1, (count, 4))])

    def log_prior(x: Tensor) -> Tensor:
        rates = log_normal(xp.exp(x[..., :4]), means, sds) - log_mass + x[..., :4].sum(axis=-1)
        return rates + log_normal(x[..., 4:], centres, 1.0)

    def log_likelihood(x: Tensor) -> Tensor:
        prey, predators = backend.path_misfits(x, logs)
        misfit = prey * xp.exp(-2 * x[..., 6]) + predators * xp.exp(-2 * x[..., 7])
        value = constant - 0.5 * misfit - len(logs) * (x[..., 6] + x[..., 7])
        return xp.where(value > floor, value, floor)

    return Problem(8, draw_prior, log_prior, log_likelihood, 0)


BUILDERS: dict[str, Callable[[Path, Backend], Problem]] = {
    "plane": banana,
    "banana": banana,
    "smoothing": smoothing,
    "arK": ark,
    "lotka_volterra": lotka_volterra,
    "sonar": sonar,
}
