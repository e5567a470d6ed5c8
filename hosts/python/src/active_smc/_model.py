"""Describes a model to the server."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ._callbacks import Callbacks, Executor
from ._errors import ActiveSmcError
from ._frames import Message
from ._priors import describe_distribution

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Model:
    description: Message
    callbacks: Callbacks | None = None

    def on(self, data: Any) -> "Model":
        """The same program on other data."""
        if self.callbacks:
            raise ActiveSmcError("new_data is for Stan programs. Call your own function at the fit's draws.")
        return Model({**self.description, **_stan_data(data)})


def _numbers(value: Any, what: str) -> Any:
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError) as cause:
        raise ActiveSmcError(f"{what} must be numbers in a rectangular array: {cause}", "invalid-data") from None


def _stan_data(data: Any) -> Message:
    variables: Message = {}
    files: list[Message] = []
    levels: dict[str, list[str]] = {}
    for part in data if isinstance(data, (list, tuple)) else [] if data is None else [data]:
        if isinstance(part, Mapping):
            variables.update({name: _numbers(value, f"The variable {name}") for name, value in part.items()})
        elif isinstance(part, (str, os.PathLike)):
            files.append({"name": os.fspath(part), "content": Path(part).read_bytes()})
        elif hasattr(part, "to_csv") and hasattr(part, "columns"):
            files.append({"name": f"frame{len(files) + 1}.csv", "content": part.to_csv(index=False), "isFrame": True})
            kinds = {str(name): getattr(kind, "categories", None) for name, kind in part.dtypes.items()}
            levels.update(
                {name: [str(label) for label in labels] for name, labels in kinds.items() if labels is not None}
            )
        elif hasattr(part, "write_csv"):
            files.append({"name": f"frame{len(files) + 1}.csv", "content": part.write_csv(), "isFrame": True})
        else:
            kind = type(part).__name__
            raise ActiveSmcError(f"data must be a dict, a data frame, a path or a list of those, not {kind}.")
    return {"variables": variables, "files": files, "levels": levels}


def _noise(noise: Any) -> Any:
    if isinstance(noise, str):
        return noise
    return describe_distribution(noise, "noise") if hasattr(noise, "rvs") else _numbers(noise, "noise")


def model_of(
    *,
    stan_code: str | None = None,
    stan_file: PathLike | None = None,
    data: Any = None,
    simulate: Callable[..., Any] | None = None,
    log_likelihood: Callable[..., Any] | None = None,
    gradient: Callable[..., Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    noise: Any = None,
    vectorized: bool = False,
    executor: Executor | None = None,
) -> Model:
    kinds = {"stan_code": stan_code, "stan_file": stan_file, "simulate": simulate, "log_likelihood": log_likelihood}
    chosen = [name for name, value in kinds.items() if value is not None]
    if len(chosen) != 1:
        raise ActiveSmcError(f"Give exactly one of {', '.join(kinds)}.")
    given = {"data": data, "gradient": gradient, "priors": priors, "noise": noise, "executor": executor}
    given["vectorized"] = vectorized or None
    needed = {"simulate": ["priors", "data", "noise"], "log_likelihood": ["priors"]}.get(chosen[0], [])
    allowed = [*needed, "executor", "vectorized"] if needed else ["data"]
    for name, value in given.items():
        if value is None and name in needed:
            raise ActiveSmcError(f"{chosen[0]} needs {name}.")
        if value is not None and name not in allowed and not (name == "gradient" and log_likelihood):
            raise ActiveSmcError(f"{name} does not go with {chosen[0]}.")
    if vectorized and executor:
        raise ActiveSmcError("A vectorized function gets whole batches, so it cannot go with an executor.")

    if stan_file is not None:
        source = {"program": Path(stan_file).read_text(encoding="utf-8-sig"), "path": os.path.abspath(stan_file)}
        return Model({**source, **_stan_data(data)})
    if stan_code is not None:
        return Model({"program": stan_code, **_stan_data(data)})
    if not isinstance(priors, Mapping) or not all(isinstance(name, str) and not name.isdigit() for name in priors):
        raise ActiveSmcError("priors must be a dict from the functions' keywords to SciPy distributions.")
    named = [{"name": name, **describe_distribution(prior, f"The prior of {name}")} for name, prior in priors.items()]
    shapes = {each["name"]: each["shape"] for each in named if not (isinstance(noise, str) and each["name"] == noise)}
    if simulate:
        observed = _numbers(data, "data").ravel()
        sds = _noise(noise)
        if isinstance(sds, np.ndarray) and sds.ndim > 1:
            sds = sds.ravel()
        callbacks = Callbacks({"simulate": simulate}, shapes, observed.size, vectorized, executor)
        return Model({"priors": named, "data": observed, "noise": sds}, callbacks)
    functions = {name: call for name, call in [("logLikelihood", log_likelihood), ("gradient", gradient)] if call}
    return Model(
        {"priors": named, "hasGradient": bool(gradient)}, Callbacks(functions, shapes, 1, vectorized, executor)
    )
