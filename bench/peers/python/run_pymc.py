"""PyMC's sample_smc, with its densities compiled once for all seeds."""

import logging

import numpy as np
import pymc as pm

from job import CORES, Estimate, Sampler, Settings, estimate, serve
from problems import Problem
from pytensor_backend import PyTensorBackend

KERNELS = {"walk": pm.smc.MH, "independent": pm.smc.IMH}


def prepare(problem: Problem, settings: Settings) -> Sampler:
    logging.getLogger("pymc").setLevel(logging.ERROR)
    count = settings["particles"]
    with pm.Model() as model:
        x = pm.CustomDist(
            "x", np.zeros(problem.dimension), logp=lambda x, _: problem.log_prior(x), signature="(n)->(n)"
        )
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
