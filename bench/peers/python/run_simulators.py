"""pocoMC, nautilus and PyVBMC, which are made for expensive likelihoods, at their defaults and on one thread."""

import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import optimize, stats

from job import Estimate, estimate
from problems import BUILDERS, Backend, Floats, Problem


def priors_of(name: str, dimension: int) -> list:
    """Of the parameters on their own scales."""
    if name == "arK":
        return [stats.norm(0, 10)] * (dimension - 1) + [stats.halfcauchy(scale=2.5)]
    if name == "lotka_volterra":
        rates = [stats.truncnorm(-mean / sd, math.inf, mean, sd) for mean, sd in [(1, 0.5), (0.05, 0.05)] * 2]
        return rates + [stats.lognorm(1, scale=scale) for scale in (10, 10, 1 / math.e, 1 / math.e)]
    return [stats.norm(0, 1 if name == "smoothing" else math.sqrt(5000))] * dimension


def from_unit_cube(problem: Problem, priors: list, shares: Floats) -> Floats:
    shares = np.clip(shares, 1e-300, 1 - 1e-16)
    points = np.column_stack([prior.ppf(shares[:, column]) for column, prior in enumerate(priors)])
    points[:, problem.first_logarithm :] = np.log(points[:, problem.first_logarithm :])
    return points


def run_pocomc(problem: Problem, place: Callable[[Floats], Floats], seed: int) -> tuple[Estimate, int]:
    """It gets a standard normal prior, as our sampler does."""
    import pocomc

    sampler = pocomc.Sampler(
        prior=pocomc.Prior([stats.norm()] * problem.dimension),
        likelihood=lambda scores: problem.log_likelihood(place(stats.norm.cdf(scores))),
        vectorize=True,
        random_state=seed,
    )
    sampler.run(progress=False)
    scores, weights, *_ = sampler.posterior()
    return estimate(problem, place(stats.norm.cdf(scores)), weights, sampler.evidence()[0]), sampler.calls


def run_nautilus(problem: Problem, place: Callable[[Floats], Floats], seed: int) -> tuple[Estimate, int]:
    import nautilus

    sampler = nautilus.Sampler(place, problem.log_likelihood, n_dim=problem.dimension, vectorized=True, seed=seed)
    sampler.run()
    points, log_weights, _ = sampler.posterior()
    return estimate(problem, points, np.exp(log_weights), sampler.log_z), sampler.n_like


def run_pyvbmc(problem: Problem, place: Callable[[Floats], Floats], seed: int) -> tuple[Estimate, int]:
    """The ELBO stands for the log evidence. A start that fails is not counted, and the next is at the mode."""
    import pyvbmc

    def log_joint(point: Floats) -> float:
        return float(problem.log_prior(np.ravel(point)) + problem.log_likelihood(np.ravel(point)))

    def run_from(lower: Floats, start: Floats, upper: Floats, spent: int) -> tuple[Estimate, int]:
        box = {"plausible_lower_bounds": lower, "plausible_upper_bounds": upper}
        posterior, results = pyvbmc.VBMC(log_joint, start, **box, options={"display": "off"}, seed=seed).optimize()
        return estimate(problem, posterior.sample(100_000)[0], None, results["elbo"]), spent + results["func_count"]

    lower, median, upper = (place(np.full((1, problem.dimension), share))[0] for share in (0.16, 0.5, 0.84))
    try:
        return run_from(lower, median, upper, 0)
    except np.linalg.LinAlgError:
        mode = optimize.minimize(lambda point: -log_joint(point), median, method="BFGS")
        sds = np.sqrt(np.diag(mode.hess_inv))
        return run_from(mode.x - sds, mode.x, mode.x + sds, mode.nfev)


job = json.loads(sys.argv[1])
problem = BUILDERS[job["problem"]](Path(job["root"], job["problem"]), Backend())
priors = priors_of(job["problem"], problem.dimension)
run = {"pocoMC": run_pocomc, "nautilus": run_nautilus, "PyVBMC": run_pyvbmc}[job["settings"]["sampler"]]
for seed in job["seeds"]:
    start = time.perf_counter()
    with np.errstate(all="ignore"):
        found, calls = run(problem, lambda shares: from_unit_cube(problem, priors, shares), seed)
    result = {
        "seconds": time.perf_counter() - start,
        "means": found.means.tolist(),
        "sds": np.sqrt(found.mean_squares - found.means**2).tolist(),
        "logEvidence": found.log_evidence,
        "evaluations": int(calls),
    }
    print(json.dumps(result), flush=True)
