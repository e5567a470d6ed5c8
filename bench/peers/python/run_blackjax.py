"""BlackJAX's adaptive tempering with inner-kernel tuning, compiled as one loop."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

# First, since importing BlackJAX fixes the number of devices.
from jax_backend import JaxBackend

# isort: split
import blackjax
import jax
import jax.numpy as jnp
import numpy as np
from blackjax.mcmc import random_walk
from blackjax.smc import extend_params, resampling
from blackjax.smc.waste_free import waste_free_smc
from jax import Array

from job import CORES, Estimate, Sampler, Settings, estimate, serve
from problems import Problem

MOST_STAGES = 500
# The particles whose gradients are used to measure stiffness.
PROBES = 256

Parameters = dict[str, Array]
Density = Callable[[Array], Array]


class Population(NamedTuple):
    points: Array
    weights: Array
    temperature: Array
    mean: Array
    covariance: Array


class Move(NamedTuple):
    init: Callable[..., Any]
    step: Callable[..., Any]
    # The kernel's parameters, for a population and a scale.
    tune: Callable[[Population, Array], Parameters]
    first_scale: float
    # The scale is steered towards this acceptance rate.
    acceptance: float


def hamiltonian(problem: Problem, settings: Settings) -> Move:
    """A dense mass matrix, and a quarter turn of a Gaussian's orbit, which gives an independent draw."""

    def stiffness(population: Population) -> Array:
        """The curvature that the mass matrix misses. On a bent ridge it grows faster than the scale can follow."""
        gradient = jax.grad(lambda x: problem.log_prior(x) + population.temperature * problem.log_likelihood(x))
        stride = max(1, len(population.points) // PROBES)
        scores, weights = jax.vmap(gradient)(population.points[::stride]), population.weights[::stride]
        squares = jnp.sum(scores @ population.covariance * scores, axis=1)
        return jnp.maximum(jnp.average(squares, weights=weights) - problem.dimension, 0)

    def tune(population: Population, scale: Array) -> Parameters:
        # The energy error grows as the sum of the squared curvatures, times the step's fourth power.
        size = scale * (problem.dimension + (stiffness(population) ** 2 if settings.get("stiff") else 0)) ** -0.25
        steps = jnp.clip(jnp.ceil(0.5 * math.pi / size), 1, settings["leapfrogs"])
        return {
            "inverse_mass_matrix": population.covariance,
            "step_size": jnp.minimum(size, 0.5 * math.pi / steps),
            "num_integration_steps": steps.astype(int),
        }

    kernel = blackjax.hmc.build_kernel()

    def step(key: Array, state: Any, density: Density, step_size: Array, **parameters: Array) -> Any:
        # Steps of many sizes, down to the share `jitter`, free the particles in the neck of a funnel.
        key, jitter_key = jax.random.split(key)
        share = settings.get("jitter", 1.0) ** jax.random.uniform(jitter_key)
        return kernel(key, state, density, share * step_size, **parameters)

    return Move(blackjax.hmc.init, step, tune, settings.get("scale", 1.3), 0.75)


def walk(problem: Problem, _: Settings) -> Move:
    dimension, kernel = problem.dimension, random_walk.build_additive_step()

    def step(key: Array, state: Any, density: Density, factor: Array) -> Any:
        return kernel(key, state, density, lambda key, _: factor @ jax.random.normal(key, (dimension,)))

    def tune(population: Population, scale: Array) -> Parameters:
        return {"factor": scale * jnp.linalg.cholesky(population.covariance)}

    return Move(random_walk.init, step, tune, 2.38 / math.sqrt(dimension), 0.234)


def independent(problem: Problem, _: Settings) -> Move:
    """Proposes from the Gaussian that fits the particles. It has no scale."""
    dimension, kernel = problem.dimension, random_walk.build_irmh()

    def step(key: Array, state: Any, density: Density, mean: Array, factor: Array, inverse: Array) -> Any:
        return kernel(
            key,
            state,
            density,
            lambda key: mean + factor @ jax.random.normal(key, (dimension,)),
            lambda _, to: -0.5 * jnp.sum((inverse @ (to.position - mean)) ** 2),
        )

    def tune(population: Population, _: Array) -> Parameters:
        factor = jnp.linalg.cholesky(population.covariance)
        return {"mean": population.mean, "factor": factor, "inverse": jnp.linalg.inv(factor)}

    return Move(random_walk.init, step, tune, 1.0, 1.0)


MOVES = {"hmc": hamiltonian, "walk": walk, "independent": independent}


def prepare(problem: Problem, settings: Settings) -> Sampler:
    move = MOVES[settings["kernel"]](problem, settings)
    count, moves = settings["particles"], settings["moves"]
    updating = (
        {"num_mcmc_steps": None, "update_strategy": waste_free_smc(count, moves)}
        if settings.get("wasteFree")
        else {"num_mcmc_steps": moves}
    )

    def tuned(points: Array, weights: Array, temperature: Array, scale: Array) -> Parameters:
        mean = weights @ points
        covariance = ((points - mean).T * weights) @ (points - mean)
        return extend_params(move.tune(Population(points, weights, temperature, mean, covariance), scale))

    def sampler(scale: Array, parameters: Parameters) -> Any:
        def retune(_: Array, state: Any, info: Any) -> Parameters:
            return tuned(state.particles, state.weights, state.tempering_param, rescale(scale, info))

        return blackjax.inner_kernel_tuning(
            blackjax.adaptive_tempered_smc,
            problem.log_prior,
            problem.log_likelihood,
            move.step,
            move.init,
            resampling.systematic,
            retune,
            parameters,
            target_ess=settings.get("ess", 0.5),
            **updating,
        )

    def rescale(scale: Array, info: Any) -> Array:
        change = jnp.exp(jnp.nan_to_num(info.update_info.acceptance_rate).mean() - move.acceptance)
        # The first scale suits a Gaussian, and no harder target gains from a much longer step.
        return jnp.minimum(scale * change, 1.2 * move.first_scale)

    def advance(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        key, state, scale, log_evidence, stage, _ = carry
        moved, info = sampler(scale, state.parameter_override).step(jax.random.fold_in(key, stage), state)
        # A step moves and then reweights, so the last one is that which starts at the posterior.
        is_done = state.sampler_state.tempering_param >= 1
        log_evidence += info.log_likelihood_increment
        return key, moved, rescale(scale, info), log_evidence, stage + 1, is_done

    @jax.pmap
    def run(key: Array, points: Array) -> tuple[Array, Array, Array, Array]:
        scale = jnp.asarray(move.first_scale)
        state = sampler(scale, tuned(points, jnp.full(count, 1 / count), jnp.zeros(()), scale)).init(points)
        _, state, _, log_evidence, _, is_done = jax.lax.while_loop(
            lambda carry: ~carry[5] & (carry[4] < MOST_STAGES), advance, (key, state, scale, 0.0, 0, False)
        )
        return state.sampler_state.particles, state.sampler_state.weights, log_evidence, is_done

    def sample(seed: int) -> list[Estimate]:
        start = problem.draw_prior(np.random.default_rng(seed), CORES * count).reshape(CORES, count, -1)
        *results, is_done = jax.device_get(run(jax.random.split(jax.random.key(seed), CORES), start))
        if not is_done.all():
            raise ArithmeticError(f"Seed {seed} did not reach the posterior in {MOST_STAGES} stages.")
        return [estimate(problem, *result) for result in zip(*results, strict=True)]

    return sample


if __name__ == "__main__":
    serve(JaxBackend(), prepare)
