"""Reads exported fits as docs/export.md says, and prints what ArviZ makes of them."""

import glob
import json
import re
import sys
from pathlib import Path

import arviz as az
import numpy as np

SNIPPET = re.search(r"```python\n(.*?)```", Path("docs/export.md").read_text(), re.DOTALL)[1]


def read(stem):
    if sys.argv[1] == "CSV":
        return az.from_cmdstan(sorted(glob.glob(f"{stem}-*.csv")))
    names = {}
    exec(SNIPPET.replace('"fit.json"', repr(f"{stem}.json")), names)
    return names["fit"]


def flat(values):
    return [value if np.isfinite(value) else str(value) for value in np.ravel(values).tolist()]


def describe(data):
    ess = az.ess(data, method="mean")
    variables = {
        name: {
            "shape": list(values.shape),
            "type": str(values.dtype),
            "mean": flat(values.values.mean(axis=(0, 1))),
            "ess": flat(ess[name].values),
        }
        for name, values in data.posterior.data_vars.items()
    }
    return {
        "variables": variables,
        "lp": flat(data.sample_stats["lp"].values.mean())[0],
        "logEvidence": float(np.ravel(data.posterior.attrs["log_evidence"])[0]),
    }


def cross_validate(data):
    # ArviZ rounds the tail's length, 3 * sqrt(draws / reff), down. This reff gives it the length rounded up.
    draws = data.posterior.sizes["draw"]
    reff = 9 * draws / (np.ceil(3 * np.sqrt(draws)) + 0.5) ** 2
    result = az.loo(data, pointwise=True, reff=float(reff))
    groups = ["posterior", "posterior_predictive", "observed_data", "log_likelihood"]
    return {
        "elpd": float(result.elpd),
        "error": float(result.se),
        "pointwise": flat(result.elpd_i.values),
        "paretoK": flat(result.pareto_k.values),
        "shapes": {group: {name: list(v.shape) for name, v in data[group].data_vars.items()} for group in groups},
        "observed": flat(data.observed_data["y"].values),
        "predicted": flat(data.posterior_predictive["y"].values.mean(axis=(0, 1))),
    }


def report(stem):
    data = read(stem)
    has_loo = hasattr(data, "log_likelihood") and not az.__version__.startswith("0.")
    return {**describe(data), **({"loo": cross_validate(data)} if has_loo else {})}


print(json.dumps({"version": az.__version__, "fits": [report(stem) for stem in sys.argv[2:]]}))
