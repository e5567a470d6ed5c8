import html
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._errors import ActiveSmcError, caveats_in
from ._frames import Floats, Message
from ._model import Model, PathLike
from ._server import ask


class Text(str):
    """Shows itself as it would be printed."""

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Subspace:
    """The directions that the data inform, in coordinates where the prior is a standard normal."""

    dimension: int
    eigenvalues: Floats
    #: A row for each active direction.
    basis: Floats


def variable_in(variables: dict[str, Message], name: str) -> Message:
    if name not in variables:
        raise ActiveSmcError(
            f"There is nothing named {name!r}. The choices are {', '.join(variables)}.", "unknown-name"
        )
    return variables[name]


class Fit:
    """The result of a run. Every array has its quantity's own shape."""

    def __init__(self, described: Message, model: Model | None) -> None:
        self._described = described
        self._variables = {each["name"]: each for each in described["variables"]}
        self._model = model
        self.names = list(self._variables)
        self.seed: int = described["seed"]
        #: NaN if a prior is flat.
        self.log_evidence: float = described["logEvidence"]
        self.log_evidence_error: float = described["logEvidenceError"]
        self.log_evidence_as_written: float = described["logEvidenceAsWritten"]
        self.evaluations: dict[str, int] = described["evaluations"]
        self.subspace = Subspace(**described["subspace"])
        #: Reasons why the answer may be wrong, and advice about the model.
        self.warnings = caveats_in(described["warnings"])

    def __getstate__(self) -> dict[str, Any]:
        """The user's functions are left out, since they may not pickle."""
        return {**self.__dict__, "_model": self._model and Model(self._model.description)}

    def draws(self, name: str) -> Floats:
        """Equally weighted, along the first axis, and in the same order for every name."""
        draws: Floats = variable_in(self._variables, name)["draws"]
        return draws.copy()

    def _statistic(self, name: str, key: str) -> Any:
        return variable_in(self._variables, name)[key] * 1.0

    def mean(self, name: str) -> Any:
        return self._statistic(name, "mean")

    def sd(self, name: str) -> Any:
        return self._statistic(name, "sd")

    def mcse(self, name: str) -> Any:
        """The Monte Carlo standard error of the mean."""
        return self._statistic(name, "mcse")

    def ess(self, name: str) -> Any:
        return self._statistic(name, "ess")

    def labels(self, name: str, axis: int = 0) -> list[str] | None:
        """The groups that an axis runs over, if a table gave their labels."""
        labels = variable_in(self._variables, name).get("labels")
        return (list(labels[axis]) or None) if labels else None

    def summary(self) -> str:
        """A table of the quantities, then the evidence and any warnings."""
        return Text(self._described["summary"])

    def __repr__(self) -> str:
        return str(self.summary())

    def _request(self) -> Message:
        return {"fit": self._described["saved"], "model": self._model and self._model.description}

    def report(self, title: str | None = None) -> str:
        """One HTML page with the plots, the checks and the summary."""
        return str(ask("report", {**self._request(), "title": title}))

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 80vh; border: 0"
        return f'<iframe sandbox title="Report" style="{style}" srcdoc="{html.escape(self.report())}"></iframe>'

    def save(self, path: PathLike) -> None:
        """Writes the file that the command calls posterior.fit. An old file is replaced only by a whole new one."""
        partial = Path(f"{os.fspath(path)}.{os.getpid()}.partial")
        try:
            partial.write_bytes(self._described["saved"])
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def to_arviz(self) -> Any:
        """`log_lik` goes in the group log_likelihood, and `lp` is the whole log-likelihood."""
        import arviz

        def by_chain(draws: Floats) -> Floats:
            return draws.reshape(self._described["chains"], -1, *draws.shape[1:]).copy()

        posterior = {name: by_chain(each["draws"]) for name, each in self._variables.items()}
        groups = {"posterior": posterior, "sample_stats": {"lp": by_chain(self._described["logLikelihoods"])}}
        if "log_lik" in posterior:
            groups["log_likelihood"] = {"log_lik": posterior.pop("log_lik")}
        coords = {
            f"{name}_dim_{axis}": labels
            for name, each in self._variables.items()
            for axis, labels in enumerate(each.get("labels", []))
            if labels
        }
        is_old = arviz.__version__.startswith("0.")
        made = arviz.from_dict(**groups, coords=coords) if is_old else arviz.from_dict(groups, coords=coords)
        made["posterior"].attrs.update(
            inference_library="active-smc",
            log_evidence=self.log_evidence,
            log_evidence_error=self.log_evidence_error,
            warnings="\n".join(map(str, self.warnings)),
        )
        return made
