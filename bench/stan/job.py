"""Answers one request with Stan. The request is JSON on standard input, and the answer is the last line of output."""

import json
import re
import sys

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
        answers.append(
            {
                "value": value,
                "jacobian": jacobian,
                "gradient": gradient - jacobian_gradient,
                "curves": [[bare.unconstrain(values) for values in curve] for curve in point["curves"]],
            }
        )
    return answers


def plain(value):
    """JSON has no number that is not finite."""
    if isinstance(value, dict):
        return {name: plain(entry) for name, entry in value.items()}
    if isinstance(value, (list, np.ndarray)):
        return [plain(entry) for entry in value]
    return value if isinstance(value, str) else float(value) if np.isfinite(value) else None


if __name__ == "__main__":
    answer = {"densities": densities}[sys.argv[1]](**json.load(sys.stdin))
    sys.stdout.write("\n" + json.dumps(plain(answer)))
