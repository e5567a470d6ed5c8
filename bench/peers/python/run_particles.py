"""The waste-free adaptive tempering of particles, on vectorised NumPy densities."""

import multiprocessing

import numpy as np
import particles
from particles import smc_samplers

from job import CORES, Estimate, Sampler, Settings, estimate, serve
from problems import Backend, Floats, Problem


class Alternating(smc_samplers.ArrayIndependentMetropolis):
    """Independent proposals, with a random-walk step after each for the stages that are far from Gaussian."""

    is_walking = True

    def proposal(self, x: smc_samplers.ThetaParticles, xprop: smc_samplers.ThetaParticles) -> Floats | float:
        self.is_walking = not self.is_walking
        if not self.is_walking:
            return super().proposal(x, xprop)
        scale = 2.38 / np.sqrt(x.theta.shape[1])
        xprop.theta[:] = x.theta + scale * np.random.standard_normal(x.theta.shape) @ x.shared["chol_cov"].T
        return 0.0


KERNELS = {
    "walk": smc_samplers.ArrayRandomWalk,
    "independent": smc_samplers.ArrayIndependentMetropolis,
    "alternating": Alternating,
}


class Prior:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.logpdf = problem.log_prior
        self.rvs = lambda size: problem.draw_prior(rng, size)


class Model(smc_samplers.StaticModel):
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        super().__init__(prior=Prior(problem, rng))
        self.problem = problem

    def loglik(self, theta: Floats, t: int | None = None) -> Floats:
        return self.problem.log_likelihood(theta)


class Tempering(smc_samplers.AdaptiveTempering):
    def update_path_sampling_est(self, x: smc_samplers.ThetaParticles, delta: float) -> None:
        """Spares the time of a second estimate of the evidence, which the race does not read."""


# What the forked processes inherit.
task: tuple[Problem, Settings]


def run(seed: int) -> Estimate:
    problem, settings = task
    # The package draws from NumPy's global generator.
    np.random.seed(seed)
    length = settings["length"]
    tempering = Tempering(
        Model(problem, np.random.default_rng(seed)),
        len_chain=length,
        move=smc_samplers.MCMCSequenceWF(KERNELS[settings["kernel"]](), length),
        ESSrmin=settings.get("ess", 0.5),
    )
    smc = particles.SMC(fk=tempering, N=settings["chains"], collect="off")
    with np.errstate(all="ignore"):
        smc.run()
    if smc.X.shared["exponents"][-1] < 1:
        raise ArithmeticError("The run stopped short of the posterior.")
    return estimate(problem, smc.X.theta, smc.W, smc.logLt)


def prepare(problem: Problem, settings: Settings) -> Sampler:
    global task
    task = problem, settings
    # Forked once, so that neither a process nor a seed pays for the imports again.
    pool = multiprocessing.get_context("fork").Pool(CORES)
    return lambda seed: pool.map(run, range(CORES * seed, CORES * (seed + 1)), chunksize=1)


if __name__ == "__main__":
    serve(Backend(), prepare)
