"""An entrant's side of the exchange in exchange.ts: a job comes as an argument, and each seed prints a line."""

import json
import math
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from problems import BUILDERS, Backend, Floats, Problem

# Every peer makes one independent run on each core, and pools them.
CORES = 2

Settings = dict[str, Any]


class Estimate(NamedTuple):
    means: Floats
    mean_squares: Floats
    log_evidence: float


Sampler = Callable[[int], Sequence[Estimate]]


def estimate(problem: Problem, points: Floats, weights: Floats | None, log_evidence: float = math.nan) -> Estimate:
    values = problem.constrain(points)
    shares = np.full(len(values), 1 / len(values)) if weights is None else weights
    return Estimate(shares @ values, shares @ values**2, float(log_evidence))


def serve(backend: Backend, prepare: Callable[[Problem, Settings], Sampler]) -> None:
    job = json.loads(sys.argv[1])
    problem = BUILDERS[job["problem"]](Path(job["root"], job["problem"]), backend)
    sample = prepare(problem, job["settings"])
    for seed in job["seeds"]:
        start = time.perf_counter()
        runs = sample(seed)
        seconds = time.perf_counter() - start
        means = np.mean([run.means for run in runs], axis=0)
        variances = np.mean([run.mean_squares for run in runs], axis=0) - means**2
        if not np.isfinite(means).all():
            raise ArithmeticError(f"Seed {seed} gave means that are not finite.")
        result = {"seconds": seconds, "means": means.tolist(), "sds": np.sqrt(np.maximum(variances, 0)).tolist()}
        log_evidences = np.array([run.log_evidence for run in runs])
        if np.isfinite(log_evidences).all():
            result["logEvidence"] = np.logaddexp.reduce(log_evidences) - math.log(len(runs))
        print(json.dumps(result), flush=True)
