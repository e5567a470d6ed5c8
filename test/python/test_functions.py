import signal
import subprocess
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor

import active_smc
import numpy as np
import psutil
import pytest
from active_smc._priors import FAMILIES
from scipy import stats

PRIORS = {"a": stats.norm(0, 1), "b": stats.norm(np.zeros(2), 1)}
DATA = np.array([1.2, -0.4])
EVIDENCE = stats.norm(0, np.sqrt(2 + 0.3**2)).logpdf(DATA).sum()
SHAPES = {"beta": (2, 3), "loguniform": (0.1, 9), "reciprocal": (1, 4), "triang": (0.3,), "truncnorm": (-1, np.inf)}


def simulate(a, b):
    return np.stack([a + b[..., 0], a - b[..., 0]], axis=-1)


def calibrate(**changes):
    model = {"simulate": simulate, "priors": PRIORS, "data": DATA, "noise": 0.3}
    return active_smc.sample(**{**model, "evaluations": 600, "seed": 1, **changes})


def test_a_simulator_gives_the_same_exact_answer_however_it_is_called():
    fit = calibrate()
    assert abs(fit.log_evidence - EVIDENCE) < 4 * fit.log_evidence_error
    assert fit.evaluations["likelihood"] == 600
    assert fit.draws("b").shape[1:] == (2,)
    assert active_smc.predict(fit).draws("data").shape[1:] == (2,)
    assert calibrate(vectorized=True, progress=True).log_evidence == fit.log_evidence
    with ProcessPoolExecutor(2) as executor:
        assert calibrate(executor=executor).log_evidence == fit.log_evidence
    assert calibrate(noise=stats.norm(0, 0.3)).log_evidence == pytest.approx(EVIDENCE, abs=0.15)
    assert calibrate(noise="sd", priors={"sd": stats.uniform(0.29, 0.02), **PRIORS}).names == ["sd", "a", "b"]


def test_a_log_likelihood_with_its_gradient():
    def gradient(a, b):
        first, second = (DATA - simulate(a, b)) / 0.09
        return {"a": first + second, "b": [first - second, 0]}

    def log_likelihood(a, b):
        return -np.sum((DATA - simulate(a, b)) ** 2) / 0.18 - np.log(2 * np.pi * 0.09)

    fit = active_smc.sample(log_likelihood=log_likelihood, gradient=gradient, priors=PRIORS, seed=1, particles=256)
    assert abs(fit.log_evidence - EVIDENCE) < 0.03
    assert fit.evaluations["gradient"] > 0 and fit.warnings == []


@pytest.mark.filterwarnings("ignore")
def test_every_prior_has_scipys_quantiles():
    priors = {}
    for name in FAMILIES:
        family = getattr(stats, name)
        priors[name] = family(*SHAPES.get(name, (2.5,) * family.numargs), loc=-1, scale=3)
    joint = {
        "joint": stats.multivariate_normal([1, 2], [[1, 0.6], [0.6, 4]]),
        "shares": stats.dirichlet([1, 2, 5]),
        "grid": stats.norm(np.arange(6).reshape(2, 3), 0.1),
    }
    fit = active_smc.sample_prior(log_likelihood=lambda **_: 0, priors={**priors, **joint}, seed=1)
    for name, prior in priors.items():
        assert stats.kstest(fit.draws(name), prior.cdf).statistic < 0.03, name
    np.testing.assert_allclose(np.cov(fit.draws("joint").T), joint["joint"].cov, atol=0.15)
    np.testing.assert_allclose(fit.mean("shares"), [1 / 8, 2 / 8, 5 / 8], atol=0.01)
    np.testing.assert_allclose(fit.mean("grid"), np.arange(6).reshape(2, 3), atol=0.01)


def test_an_exception_keeps_its_traceback_and_the_calls_before_it(tmp_path):
    calls = []

    def breaks(a, b):
        if len(calls) == 130:
            raise ZeroDivisionError("no mesh")
        return counts(a, b)

    def counts(a, b):
        calls.append(a)
        return simulate(a, b)

    with pytest.raises(ZeroDivisionError, match="no mesh") as caught:
        calibrate(simulate=breaks, checkpoint=tmp_path / "run")
    assert traceback.extract_tb(caught.tb)[-1].name == "breaks"
    assert psutil.Process().children() == []
    assert calibrate(simulate=counts, checkpoint=tmp_path / "run").log_evidence == calibrate().log_evidence
    assert len(calls) == 600 + 8


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"simulate": lambda a, b: [a]}, "must return 2 numbers, but gave the shape"),
        ({"simulate": lambda a, b: None}, "gave NoneType"),
        ({"priors": {"a": stats.norm}}, "must be a frozen"),
        ({"priors": {"a": stats.poisson(1)}}, "cannot be poisson"),
        ({"priors": {"a": stats.norm(0, -1)}}, "outside its domain"),
        ({"noise": None}, "simulate needs noise"),
        ({"evaluations": 10}, "too few"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(active_smc.ActiveSmcError, match=message):
        calibrate(**changes)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_python(stop):
    script = """
import time, active_smc
from scipy import stats
def slow(x):
    print(flush=True)
    time.sleep(600)
active_smc.sample(log_likelihood=slow, priors={"x": stats.norm()})
"""

    def restore():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipe = subprocess.PIPE
    python = subprocess.Popen([sys.executable, "-c", script], stdout=pipe, stderr=pipe, preexec_fn=restore)
    python.stdout.readline()
    [server] = psutil.Process(python.pid).children()
    python.send_signal(stop)
    assert (b"KeyboardInterrupt" in python.communicate()[1]) == (stop == signal.SIGINT)
    for _ in range(600):
        if not server.is_running() or server.status() == psutil.STATUS_ZOMBIE:
            return
        time.sleep(0.1)
    pytest.fail("The server is still running.")
