import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from ._callbacks import Executor
from ._errors import ActiveSmcError, warn_of
from ._fit import Fit
from ._frames import Message
from ._model import PathLike, model_of
from ._server import ask


def sample(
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
    evaluations: int | None = None,
    start: Fit | None = None,
    seed: int | None = None,
    method: str | None = None,
    particles: int | None = None,
    workers: int | None = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> Fit:
    """Samples a posterior and estimates its evidence.

    The model is a Stan program with its `data`; or `simulate` with `priors`, `data` and `noise`; or `log_likelihood`
    with `priors`. The functions take the priors' names as keywords. `evaluations` is the most calls that the run may
    make, and `start` is an earlier fit to start from. By default, `progress` shows in a terminal or a notebook.
    """
    model = model_of(
        stan_code=stan_code,
        stan_file=stan_file,
        data=data,
        simulate=simulate,
        log_likelihood=log_likelihood,
        gradient=gradient,
        priors=priors,
        noise=noise,
        vectorized=vectorized,
        executor=executor,
    )
    if start is not None and not isinstance(start, Fit):
        raise ActiveSmcError(f"start must be a fit, not {type(start).__name__}. Open a saved one with load.")
    options = {
        "seed": seed,
        "method": method,
        "particles": particles,
        "workers": workers,
        "effort": None if evaluations is None else {"evaluations": evaluations},
        "checkpoint": None if checkpoint is None else os.fspath(checkpoint),
    }
    request = {"model": model.description, "options": options, "fit": start and start._request()["fit"]}
    with tqdm(
        total=evaluations, unit=" evaluations", leave=False, disable=None if progress is None else not progress
    ) as bar:

        def show(reached: Message) -> None:
            bar.set_postfix(temperature=reached["temperature"], refresh=False)
            bar.update(reached["evaluations"] - bar.n)

        fit = Fit(ask("sample", request, model.callbacks, None if bar.disable else show), model)
    warn_of(fit.warnings)
    return fit


def sample_prior(*, seed: int | None = None, **model: Any) -> Fit:
    """Draws from the prior of a model, which is given as to `sample`, with the data that a Stan program predicts."""
    made = model_of(**model)
    fit = Fit(ask("prior", {"model": made.description, "options": {"seed": seed}}), made)
    warn_of(fit.warnings)
    return fit


def load(path: PathLike, **model: Any) -> Fit:
    """Opens a saved fit, or the command's folder. For `loo` and `predict`, also give the model as to `sample`."""
    file = Path(path)
    if (file / "INCOMPLETE.txt").exists():
        raise ActiveSmcError(f"The results in {file} are incomplete. Run that model again.", "invalid-file")
    saved = (file / "posterior.fit" if file.is_dir() else file).read_bytes()
    fit = Fit(ask("describe", {"fit": saved}), model_of(**model) if model else None)
    warn_of(fit.warnings)
    return fit
