"""Sequential Monte Carlo with active subspaces, for Stan programs, simulators and log-likelihoods."""

from ._errors import ActiveSmcError, ActiveSmcWarning, Caveat
from ._fit import Fit, Subspace
from ._sample import load, sample, sample_prior
from ._workflow import LogScore, Loo, Predictions, compare, loo, predict, sensitivity

__all__ = [
    "ActiveSmcError",
    "ActiveSmcWarning",
    "Caveat",
    "Fit",
    "LogScore",
    "Loo",
    "Predictions",
    "Subspace",
    "compare",
    "load",
    "loo",
    "predict",
    "sample",
    "sample_prior",
    "sensitivity",
]
