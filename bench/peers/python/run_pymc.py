"""PyMC's sample_smc, with its densities compiled once for all seeds."""

import logging
import math

import numba
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.compile.ops import wrap_py

from job import CORES, Estimate, Sampler, Settings, estimate, serve
from problems import STEPS_A_YEAR, Backend, Floats, Pair, Problem, Tensor, runge_kutta_step

KERNELS = {"walk": pm.smc.MH, "independent": pm.smc.IMH}

step = numba.njit(runge_kutta_step(math.exp))


@numba.njit
def solve_misfits(x: Floats, logs: Floats) -> Floats:
    a, b, c, d = np.exp(x[:4])
    u, v = x[4], x[5]
    misfits = (x[4:6] - logs[0]) ** 2
    for year in range(1, len(logs)):
        for _ in range(STEPS_A_YEAR):
            u, v = step(a, b, c, d, u, v)
        misfits[0] += (u - logs[year, 0]) ** 2
        misfits[1] += (v - logs[year, 1]) ** 2
    return misfits


class PyTensorBackend(Backend):
    xp = pt

    def path_misfits(self, x: Tensor, logs: Floats) -> Pair:
        """The solver is compiled whole by Numba, which spares it the cost of each step of a scan."""
        # Compiled here, so that the forked chains inherit it.
        solve_misfits(np.zeros(8), logs)
        misfits = wrap_py([pt.dvector], [pt.dvector])(lambda point: solve_misfits(point, logs))(x)
        return misfits[0], misfits[1]


def prepare(problem: Problem, settings: Settings) -> Sampler:
    logging.getLogger("pymc").setLevel(logging.ERROR)
    count = settings["particles"]
    with pm.Model() as model:
        x = pm.CustomDist("x", np.zeros(problem.dimension), logp=lambda x, _: problem.log_prior(x), signature="(n)->(n)")
        pm.Potential("likelihood", problem.log_likelihood(x))
        kernel = KERNELS[settings["kernel"]](
            draws=count,
            threshold=settings.get("ess", 0.5),
            correlation_threshold=settings.get("correlation", 0.01),
        )

    def sample(seed: int) -> list[Estimate]:
        rng = np.random.default_rng(seed)
        trace = pm.sample_smc(
            count,
            lambda **_: kernel,
            model=model,
            start=[{"x": problem.draw_prior(rng, count)} for _ in range(CORES)],
            random_seed=seed,
            chains=CORES,
            cores=CORES,
            blas_cores=CORES,
            progressbar=False,
            compute_convergence_checks=False,
            return_inferencedata=False,
        )
        chains = zip(trace.get_values("x", combine=False), trace.report.log_marginal_likelihood, strict=True)
        return [estimate(problem, points, None, stages[-1]) for points, stages in chains]

    return sample


if __name__ == "__main__":
    serve(PyTensorBackend(), prepare)
