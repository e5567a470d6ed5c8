"""NumPyro's NUTS through its functional interface, so that warm-up and sampling are compiled once for all seeds."""

from typing import Any

import jax
import numpy as np
from jax import Array
from numpyro.infer.hmc import hmc
from scipy.optimize import minimize

from jax_backend import JaxBackend
from job import CORES, Estimate, Sampler, Settings, estimate, serve
from problems import Floats, Problem

PRIOR_DRAWS = 1000
MOST_DEPTH = 10


def prepare(problem: Problem, settings: Settings) -> Sampler:
    warmup = settings["warmup"]

    def potential(x: Array) -> Array:
        return -problem.log_prior(x) - problem.log_likelihood(x)

    potentials, with_gradient = jax.jit(jax.vmap(potential)), jax.jit(jax.value_and_grad(potential))

    def find_starts(rng: np.random.Generator) -> Floats:
        """Prior draws, or where a chain from one may stay in a minor mode, the best of several optimisations."""
        if "optimisations" not in settings:
            return problem.draw_prior(rng, CORES)
        draws = problem.draw_prior(rng, PRIOR_DRAWS)
        best = draws[np.argsort(np.asarray(potentials(draws)))[: settings["optimisations"]]]
        optima = [minimize(lambda x: jax.device_get(with_gradient(x)), x, jac=True, method="L-BFGS-B") for x in best]
        return np.tile(optima[np.nanargmin([optimum.fun for optimum in optima])].x, (CORES, 1))

    @jax.pmap
    def run(key: Array, start: Array) -> Array:
        init, step = hmc(potential, algo="NUTS")
        # Early estimates of a large dense mass matrix are poor, and full trees under them would take most of the time.
        depths = (settings.get("warmupDepth", MOST_DEPTH), MOST_DEPTH)
        state = init(start, warmup, dense_mass=settings["dense"], max_tree_depth=depths, rng_key=key)

        def advance(state: Any, _: None) -> tuple[Any, Array]:
            state = step(state)
            return state, state.z

        return jax.lax.scan(advance, state, length=warmup + settings["draws"])[1][warmup:]

    def sample(seed: int) -> list[Estimate]:
        starts = find_starts(np.random.default_rng(seed))
        chains = np.asarray(run(jax.random.split(jax.random.PRNGKey(seed), CORES), starts))
        return [estimate(problem, chain, None) for chain in chains]

    return sample


if __name__ == "__main__":
    serve(JaxBackend(), prepare)
