"""What follows a fit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ._errors import ActiveSmcError, Caveat, caveats_in, warn_of
from ._fit import Fit, variable_in
from ._frames import Floats, Message
from ._server import ask


@dataclass(frozen=True)
class Loo:
    """How well a model predicts each row of its data from the others."""

    elpd: float
    error: float
    pointwise: Floats
    pareto_k: Floats
    refitted: list[int]
    warnings: list[Caveat]


@dataclass(frozen=True)
class LogScore:
    """How well a fit predicts rows that it has not seen."""

    total: float
    error: float
    pointwise: Floats


class Predictions:
    def __init__(self, described: Message) -> None:
        self._variables = {each["name"]: each for each in described["variables"]}
        self.names = list(self._variables)
        self.log_score = LogScore(**described["logScore"]) if "logScore" in described else None

    def draws(self, name: str) -> Floats:
        draws: Floats = variable_in(self._variables, name)["draws"]
        return draws.copy()


def _in_snake_case(record: Message) -> Message:
    return {re.sub("[A-Z]", lambda found: f"_{found[0].lower()}", key): value for key, value in record.items()}


def _request(fit: Fit) -> Message:
    if not isinstance(fit, Fit):
        raise ActiveSmcError(f"A fit is needed here, not {type(fit).__name__}.")
    return fit._request()


def predict(fit: Fit, new_data: Any = None, *, seed: int | None = None) -> Predictions:
    """Replicates of the data, and a Stan program's generated quantities; with `new_data`, for those instead."""
    request = _request(fit)
    if new_data is not None and fit._model:
        request["model"] = fit._model.on(new_data).description
    return Predictions(ask("predict", {**request, "options": {"seed": seed, "newData": new_data is not None}}))


def loo(fit: Fit, *, refit: bool = False) -> Loo:
    """Leave-one-out cross-validation. With `refit`, each row whose weights fail gets a fit of its own."""
    found = _in_snake_case(ask("loo", {**_request(fit), "options": {"refit": refit}}))
    result = Loo(**{**found, "warnings": caveats_in(found["warnings"])})
    warn_of(result.warnings)
    return result


def sensitivity(fit: Fit) -> list[dict[str, Any]]:
    """For each element, how far it moves when the prior or the likelihood is raised to a nearby power."""
    return [{"diagnosis": None, **_in_snake_case(row)} for row in ask("sensitivity", _request(fit))["elements"]]


def compare(models: Mapping[str, Fit | Loo] | Sequence[Fit | Loo]) -> list[dict[str, Any]]:
    """Ranks fits by their evidence, or results of `loo` by their predictions. The best comes first."""
    named = dict(models) if isinstance(models, Mapping) else {str(at): each for at, each in enumerate(models)}
    loos = {
        name: {"elpd": each.elpd, "pointwise": each.pointwise, "warnings": [vars(caveat) for caveat in each.warnings]}
        for name, each in named.items()
        if isinstance(each, Loo)
    }
    fits = {name: each._request()["fit"] for name, each in named.items() if isinstance(each, Fit)}
    if len(named) not in (len(loos), len(fits)):
        raise ActiveSmcError("compare takes fits or results of loo, and not some of each.")
    rows = [_in_snake_case(row) for row in ask("compare", {"loos": loos} if loos else {"fits": fits})]
    for row in rows:
        row["warnings"] = caveats_in(row["warnings"])
        warn_of(Caveat(each.code, f"For {row['name']}: {each.message}") for each in row["warnings"])
    return rows
