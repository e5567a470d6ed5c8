"""Answers one request with Stan. The request is JSON on standard input, and the answer is the last line of output."""

import json
import re
import signal
import sys
import time

import numpy as np
import stanli


def up_to_parameters(text):
    """The program without its later blocks. Its density is the Jacobian of the constraints alone."""
    plain = re.sub(r'"[^"]*"|//[^\n]*|/\*.*?\*/', lambda found: " " * len(found[0]), text, flags=re.S)
    later = re.search(r"\b(transformed\s+parameters|model|generated\s+quantities)\s*\{", plain)
    return text[: later.start()] if later else text


def densities(text, data, points):
    """Each point has a `centre`, and `curves` of parameters around it. All come back unconstrained."""
    whole, bare = (stanli.Model(stan_code=code, data=data) for code in (text, up_to_parameters(text)))
    answers = []
    for point in points:
        centre = bare.unconstrain(point["centre"])
        value, gradient = whole.log_prob_grad(centre)
        jacobian, jacobian_gradient = bare.log_prob_grad(centre)
        curves = [[bare.unconstrain(values) for values in curve] for curve in point["curves"]]
        answers.append(
            {
                "value": value,
                "jacobian": jacobian,
                "gradient": gradient - jacobian_gradient,
                "curves": curves,
                "targets": [[whole.log_prob_grad(q)[0] - bare.log_prob_grad(q)[0] for q in curve] for curve in curves],
            }
        )
    return answers


def nuts(text, data, seed, samples=1000, metric="diag_e", limit=0):
    """Stan's defaults, with the chains side by side. After `limit` seconds, an alarm ends the process."""
    signal.alarm(limit)
    start = time.perf_counter()
    model = stanli.Model(stan_code=text, data=data, seed=seed)
    fit = model.sample(seed=seed, samples=samples, metric=metric, refresh=0)
    seconds = time.perf_counter() - start
    signal.alarm(0)
    names = [name for name in fit.keys() if not name.endswith("__")]
    return {"seconds": seconds, "elements": [{"name": name, **moments(fit.draws(name))} for name in names]}


def effective_size(chains):
    """Of a mean, by Geyer's initial monotone sequence over split chains, and with the R-hat of those."""
    half = chains.shape[1] // 2
    split = np.concatenate([chains[:, :half], chains[:, -half:]])
    centred = split - split.mean(axis=1, keepdims=True)
    spectrum = np.abs(np.fft.rfft(centred, 2 * half)) ** 2
    covariances = np.fft.irfft(spectrum)[:, :half].mean(axis=0) / half
    within = covariances[0] * half / (half - 1)
    total = covariances[0] + split.mean(axis=1).var(ddof=1)
    correlations = 1 - (within - covariances) / total
    pairs = np.minimum.accumulate(correlations[: half - half % 2].reshape(-1, 2).sum(axis=1))
    return split.size / max(2 * pairs[pairs > 0].sum() - 1, 1 / np.log10(split.size)), np.sqrt(total / within)


def moments(chains):
    with np.errstate(all="ignore"):
        mean, sd = chains.mean(), chains.std(ddof=1)
        squares = (chains - mean) ** 2
        (size, r_hat), (squares_size, squares_r_hat) = effective_size(chains), effective_size(squares)
        return {
            "mean": mean,
            "sd": sd,
            "mcse": sd / np.sqrt(size),
            "sdError": squares.std() / np.sqrt(squares_size) / (2 * sd),
            "rHat": max(r_hat, squares_r_hat),
        }


def plain(value):
    """JSON has no number that is not finite."""
    if isinstance(value, dict):
        return {name: plain(entry) for name, entry in value.items()}
    if isinstance(value, (list, np.ndarray)):
        return [plain(entry) for entry in value]
    return value if isinstance(value, str) else float(value) if np.isfinite(value) else None


if __name__ == "__main__":
    answer = {"densities": densities, "nuts": nuts}[sys.argv[1]](**json.load(sys.stdin))
    sys.stdout.write("\n" + json.dumps(plain(answer)))
