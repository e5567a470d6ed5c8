"""NumPyro's NUTS through its functional interface, so that warm-up and sampling are compiled once for all seeds."""

from typing import Any

import jax
import numpy as np
from jax import Array
from numpyro.infer.hmc import hmc

from jax_backend import JaxBackend
from job import CORES, Estimate, Sampler, Settings, estimate, serve
from problems import Problem


def prepare(problem: Problem, settings: Settings) -> Sampler:
    warmup = settings["warmup"]

    def potential(x: Array) -> Array:
        return -problem.log_prior(x) - problem.log_likelihood(x)

    @jax.pmap
    def run(key: Array, candidates: Array) -> Array:
        init, step = hmc(potential, algo="NUTS")
        # The best of many prior draws: a chain from an arbitrary one may stay in a minor mode.
        start = candidates[jax.vmap(potential)(candidates).argmin()]
        state = init(start, warmup, dense_mass=settings["dense"], rng_key=key)

        def advance(state: Any, _: None) -> tuple[Any, Array]:
            state = step(state)
            return state, state.z

        return jax.lax.scan(advance, state, length=warmup + settings["draws"])[1][warmup:]

    def sample(seed: int) -> list[Estimate]:
        count = settings.get("starts", 100)
        candidates = problem.draw_prior(np.random.default_rng(seed), CORES * count).reshape(CORES, count, -1)
        chains = np.asarray(run(jax.random.split(jax.random.PRNGKey(seed), CORES), candidates))
        return [estimate(problem, chain, None) for chain in chains]

    return sample


if __name__ == "__main__":
    serve(JaxBackend(), prepare)
