"""AS-SMC on a model file, from the kernels of active-smc. Prints one line of JSON for each run."""

import argparse
import json
import math
import sys
from typing import NamedTuple

import numpy as np

from kernels import KernelError, Kernels

GRADIENTS = 1000
# The eigenvalues that are left out may sum to this. Below NOISE times the largest, they are rounding.
TOLERANCE, NOISE = 0.5, 1e-13
TARGET_ACCEPTANCE = 0.25


class Cloud(NamedTuple):
    """A row for each particle: its active variables, its inner points end to end, and their log-likelihoods."""

    active: np.ndarray
    points: np.ndarray
    values: np.ndarray


def find_subspace(kernels, size):
    """The active and the inactive directions, one to a row, from gradients under the prior."""
    values, gradients = kernels.gradient(kernels.normals(GRADIENTS, kernels.dimension))
    usable = np.isfinite(values) & np.isfinite(gradients).all(axis=1)
    eigenvalues, vectors = np.linalg.eigh(kernels.second_moments(gradients, usable.astype(float), centred=False))
    eigenvalues[eigenvalues < NOISE * eigenvalues[-1]] = 0
    size = size or max(1, np.count_nonzero(eigenvalues.cumsum() > TOLERANCE))
    directions = vectors.T[::-1]
    return directions[:size], directions[size:]


def complete(kernels, subspace, active, inner):
    """Gives each particle `inner` points, whose inactive variables come from the prior, and evaluates them."""
    count = len(active)
    owners = np.arange(count, dtype=np.int32).repeat(inner)
    centres = kernels.gather(kernels.multiply(active, subspace[0]), owners)
    points = kernels.multiply(kernels.normals(count * inner, len(subspace[1])), subspace[1], centres)
    return Cloud(active, points.reshape(count, -1), kernels.log_likelihood(points).reshape(count, inner))


def reweight(kernels, cloud, estimates, temperature):
    """Each weight is the particle's new estimate of its tempered likelihood over its old one."""
    return kernels.normalise(kernels.log_mean_exp(temperature * cloud.values) - estimates)


def next_temperature(kernels, cloud, estimates, temperature):
    """The temperature at which the ESS is half the particles, by bisection on the log of the rise."""

    def is_gentle(candidate):
        return reweight(kernels, cloud, estimates, candidate)[2] >= len(estimates) / 2

    if is_gentle(1.0):
        return 1.0
    low, high = math.log(max(1e-300, 1e-12 * temperature)), math.log(1 - temperature)
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if is_gentle(temperature + math.exp(middle)) else (low, middle)
    return min(1.0, temperature + math.exp(high))


def log_target(kernels, cloud, temperature):
    return kernels.log_mean_exp(temperature * cloud.values) - (cloud.active**2).sum(axis=1) / 2


def move(kernels, subspace, cloud, temperature, factor):
    """One pseudo-marginal Metropolis step, in place. Returns the share accepted."""
    proposed = complete(kernels, subspace, kernels.random_walk(cloud.active, factor), cloud.values.shape[1])
    accepted = kernels.accept(log_target(kernels, proposed, temperature) - log_target(kernels, cloud, temperature))
    for new, current in zip(proposed, cloud):
        kernels.keep_accepted(accepted, new, current)
    return accepted.mean()


def posterior_means(kernels, cloud, estimates):
    """Every inner point counts, by its share of its particle's estimate."""
    weights = kernels.normalise((cloud.values - estimates[:, None]).ravel())[0]
    return kernels.mean(kernels.quantities(cloud.points.reshape(-1, kernels.dimension)), weights)


def as_smc(kernels, options):
    subspace = find_subspace(kernels, options.active)
    size = len(subspace[0])
    cloud = complete(kernels, subspace, kernels.normals(options.particles, size), options.inner)
    estimates = np.zeros(options.particles)
    temperature, log_evidence, stages, scale = 0.0, 0.0, 0, 2.38 / math.sqrt(size)
    while temperature < 1:
        temperature = next_temperature(kernels, cloud, estimates, temperature)
        weights, log_sum, _ = reweight(kernels, cloud, estimates, temperature)
        log_evidence += log_sum - math.log(options.particles)
        variances, axes = np.linalg.eigh(kernels.second_moments(cloud.active, weights, centred=True))
        root = axes * np.sqrt(variances.clip(0))
        ancestors = kernels.resample(weights)
        cloud = Cloud(*(kernels.gather(part, ancestors) for part in cloud))
        for _ in range(options.moves):
            scale *= math.exp(move(kernels, subspace, cloud, temperature, scale * root) - TARGET_ACCEPTANCE)
        estimates = kernels.log_mean_exp(temperature * cloud.values)
        stages += 1
    means = posterior_means(kernels, cloud, estimates).tolist()
    names = [quantity["name"] for quantity in kernels.names]
    return {"logEvidence": log_evidence, "active": size, "stages": stages, "names": names, "means": means}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("module", help="the path of kernels.wasm")
    parser.add_argument("model", help="a file from saveModel")
    parser.add_argument("--particles", type=int, default=1000)
    parser.add_argument("--inner", type=int, default=4, help="inner points for each particle")
    parser.add_argument("--moves", type=int, default=8, help="moves at each stage")
    parser.add_argument("--active", type=int, default=0, help="active directions; 0 chooses from the eigenvalues")
    parser.add_argument("--runs", type=int, default=1, help="runs, with the seeds 1, 2 and so on")
    options = parser.parse_args()
    if min(options.particles, options.inner, options.moves, options.runs) < 1 or options.active < 0:
        parser.error("counts must be positive")
    try:
        kernels = Kernels(options.module, options.model)
        for seed in range(1, options.runs + 1):
            kernels.start(seed)
            print(json.dumps(as_smc(kernels, options)))
    except (KernelError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
