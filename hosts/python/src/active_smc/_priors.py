"""Names SciPy's frozen distributions in the server's terms."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._errors import ActiveSmcError
from ._frames import Message

#: From SciPy's shape parameters to a family and its arguments, at a location of 0 and a scale of 1.
FAMILIES: dict[str, Callable[..., tuple[Any, ...]]] = {
    "beta": lambda a, b: ("beta", a, b),
    "cauchy": lambda: ("cauchy", 0, 1),
    "chi2": lambda df: ("chi_square", df),
    "expon": lambda: ("exponential", 1),
    "fisk": lambda c: ("loglogistic", 1, c),
    "gamma": lambda a: ("gamma", a, 1),
    "gumbel_r": lambda: ("gumbel", 0, 1),
    "halfcauchy": lambda: ("half_cauchy", 1),
    "halfnorm": lambda: ("half_normal", 1),
    "invgamma": lambda a: ("inv_gamma", a, 1),
    "invweibull": lambda c: ("frechet", c, 1),
    "laplace": lambda: ("double_exponential", 0, 1),
    "logistic": lambda: ("logistic", 0, 1),
    "lognorm": lambda s: ("lognormal", 0, s),
    "loguniform": lambda a, b: ("log_uniform", a, b),
    "lomax": lambda c: ("pareto_type_2", 0, 1, c),
    "norm": lambda: ("normal", 0, 1),
    "pareto": lambda b: ("pareto", 1, b),
    "rayleigh": lambda: ("rayleigh", 1),
    "reciprocal": lambda a, b: ("log_uniform", a, b),
    "t": lambda df: ("student_t", df, 0, 1),
    "triang": lambda c: ("triangular", c),
    "truncnorm": lambda a, b: ("truncated_normal", a, b),
    "uniform": lambda: ("uniform", 0, 1),
    "weibull_min": lambda c: ("weibull", c, 1),
}


def describe_distribution(frozen: Any, what: str) -> Message:
    kind = type(frozen).__name__
    if kind == "multivariate_normal_frozen":
        return {"family": "multi_normal", "args": [frozen.mean, np.array(frozen.cov)], "shape": frozen.mean.shape}
    if kind == "dirichlet_frozen":
        return {"family": "dirichlet", "args": [np.asarray(frozen.alpha)], "shape": frozen.alpha.shape}
    if not hasattr(frozen, "dist"):
        raise ActiveSmcError(f"{what} must be a frozen SciPy distribution, such as stats.norm(0, 1), not {kind}.")
    name = frozen.dist.name
    if name not in FAMILIES:
        choices = ", ".join([*FAMILIES, "multivariate_normal", "dirichlet"])
        raise ActiveSmcError(f"{what} cannot be {name}. The choices are {choices}.", "unsupported-feature")
    if np.any(np.isnan(frozen.support())):
        raise ActiveSmcError(f"{what} has an argument outside its domain, such as a scale of 0.")
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    *shapes, location, scale = np.broadcast_arrays(*(np.asarray(given[key], dtype=float) for key in names))
    family, *args = FAMILIES[name](*shapes)
    return {
        "family": family,
        "args": [np.asarray(arg, dtype=float) for arg in args],
        "location": location,
        "scale": scale,
        "shape": location.shape,
    }
