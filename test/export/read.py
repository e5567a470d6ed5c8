"""Reads exported fits as docs/export.md says, and prints what ArviZ makes of them."""

import glob
import json
import sys

import arviz as az
import numpy as np


def read(stem):
    if az.__version__.startswith("0."):
        return az.from_cmdstan(sorted(glob.glob(f"{stem}-*.csv")))
    with open(f"{stem}.json") as file:
        saved = json.load(file)
    groups = {group: {name: np.array(v) for name, v in data.items()} for group, data in saved["data"].items()}
    return az.from_dict(groups, attrs=saved["attrs"])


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
    result = az.loo(data, pointwise=True)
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
    return {**describe(data), **({"loo": cross_validate(data)} if hasattr(data, "log_likelihood") else {})}


print(json.dumps({"version": az.__version__, "fits": [report(stem) for stem in sys.argv[1:]]}))
