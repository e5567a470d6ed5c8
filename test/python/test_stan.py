import json
import math
import pickle
import subprocess
from pathlib import Path

import active_smc
import arviz
import cmdstanpy
import numpy as np
import pandas as pd
import pytest
from scipy import stats

HERE = Path(__file__).parent
PROGRAM = HERE / "line.stan"
FRAME = pd.read_csv(HERE / "line.csv")
X, Y = FRAME.x.to_numpy(), FRAME.y.to_numpy()


def exact_evidence(rows):
    return stats.multivariate_normal(cov=np.eye(len(rows)) + 4 * np.outer(X[rows], X[rows])).logpdf(Y[rows])


@pytest.fixture(scope="module")
def fit():
    return active_smc.sample(stan_file=PROGRAM, data=FRAME, seed=1)


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    folder = tmp_path_factory.mktemp("command") / "out"
    main = HERE.parents[1] / "dist" / "cli" / "main.js"
    words = ["node", main, PROGRAM, "--data", HERE / "line.csv", "--seed", "1", "--json", "--out", folder]
    return folder, json.loads(subprocess.run(words, capture_output=True, check=True).stdout)


def test_the_answer_is_exact_and_arrays_have_their_shapes(fit):
    assert fit.log_evidence == pytest.approx(exact_evidence(range(5)), abs=0.01)
    assert fit.mean("slope") == pytest.approx(X @ Y / (X @ X + 0.25), abs=0.01)
    np.testing.assert_array_equal(fit.draws("table"), fit.draws("slope")[:, None, None] * [[1, 2, 3], [4, 5, 6]])
    assert fit.sd("table").shape == (2, 3)
    assert fit.subspace.basis.shape == (1, 1)
    assert "log evidence" in fit.summary()
    assert fit.warnings == []


def test_every_form_of_the_data_gives_the_numbers_of_the_command(fit, command):
    folder, summary = command
    forms = [{"N": np.int64(5), "x": X, "y": list(Y)}, HERE / "line.csv", [FRAME[["x"]], {"y": FRAME.y}]]
    for data in forms:
        assert (
            active_smc.sample(stan_code=PROGRAM.read_text(), data=data, seed=1).log_evidence == summary["logEvidence"]
        )
    np.testing.assert_array_equal(active_smc.load(folder).draws("slope"), fit.draws("slope"))


def test_deno_gives_the_same_numbers_with_no_node(fit, monkeypatch):
    monkeypatch.setenv("PATH", "")
    alone = active_smc.sample(stan_file=PROGRAM, data=FRAME, seed=1)
    np.testing.assert_array_equal(alone.draws("slope"), fit.draws("slope"))
    assert "<svg" in alone.report()


def test_saved_files_are_the_commands_own(fit, command, tmp_path):
    fit.save(tmp_path / "own.fit")
    assert (tmp_path / "own.fit").read_bytes() == (command[0] / "posterior.fit").read_bytes()
    assert pickle.loads(pickle.dumps(fit)).summary() == fit.summary()
    with pytest.raises(active_smc.ActiveSmcError, match="Give the model"):
        active_smc.loo(active_smc.load(tmp_path / "own.fit"))
    (tmp_path / "cut.fit").write_bytes((tmp_path / "own.fit").read_bytes()[:99])
    with pytest.raises(active_smc.ActiveSmcError) as caught:
        active_smc.load(tmp_path / "cut.fit")
    assert caught.value.code == "invalid-file"


def test_cmdstanpy_loads_the_commands_folder(fit, command):
    loaded = cmdstanpy.from_csv(command[0])
    np.testing.assert_array_equal(loaded.stan_variable("table"), fit.draws("table"))


def test_what_follows_a_fit(fit):
    whole = exact_evidence(range(5))
    checked = active_smc.loo(fit, refit=True)
    np.testing.assert_allclose(
        checked.pointwise, [whole - exact_evidence(np.delete(range(5), row)) for row in range(5)], atol=0.05
    )
    part = active_smc.sample(stan_file=PROGRAM, data=FRAME[:4], seed=2)
    assert active_smc.predict(part, FRAME[4:]).log_score.total == pytest.approx(checked.pointwise[4], abs=0.05)
    again = active_smc.sample(stan_file=PROGRAM, data=FRAME, start=part, seed=3)
    assert again.log_evidence == pytest.approx(whole, abs=0.01)
    assert abs(active_smc.compare({"fresh": fit, "again": again})[1]["log_bayes_factor"]) < 0.02
    assert active_smc.compare([checked, checked])[1]["difference"] == 0
    assert active_smc.sensitivity(fit)[0]["name"] == "slope"
    assert active_smc.sample_prior(stan_file=PROGRAM, data=FRAME, seed=1).sd("slope") == pytest.approx(2, abs=0.05)


def test_arviz_and_the_notebook_get_the_labels_as_text():
    code = """data { int N; int J; array[N] int<lower=1, upper=J> site; vector[N] y; } parameters { vector[J] a; }
        model { a ~ normal(0, 1); y ~ normal(a[site], 1); }"""
    sites = pd.Categorical(["west", "<east>", "west"], ["west", "<east>"])
    grouped = active_smc.sample(stan_code=code, data=pd.DataFrame({"site": sites, "y": [3, -2, 0]}), seed=1)
    assert grouped.labels("a") == ["west", "<east>"]
    assert arviz.summary(grouped.to_arviz()).loc["a[west]", "mean"] == pytest.approx(1, abs=0.02)
    assert "<east>" not in grouped.report()
    assert grouped._repr_html_().count("<") == 2


def test_errors_and_warnings_are_pythons():
    with pytest.raises(active_smc.ActiveSmcError, match="y") as caught:
        active_smc.sample(stan_file=PROGRAM, data={"N": 5, "x": X})
    assert caught.value.code == "invalid-data"
    with pytest.raises(active_smc.ActiveSmcError, match="exactly one of"):
        active_smc.sample(data={})
    with pytest.warns(active_smc.ActiveSmcWarning, match="prior-conflict"):
        active_smc.sample(stan_file=PROGRAM, data={"N": 5, "x": X, "y": 100 * Y}, seed=1)
    assert math.isnan(active_smc.sample(stan_code="parameters { real m; } model { 1 ~ normal(m, 1); }").log_evidence)
