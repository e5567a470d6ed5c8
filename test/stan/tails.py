"""Prints Stan's densities, tails and special functions at seeded points, from their textbook formulas in mpmath.

Each letter of a signature is an argument: r is real, p positive, u from 0 to 1, n a count, b is 0 or 1, and k is 1, 2 or 3.
"""

import json
import math
import random
import sys

from mpmath import mp, mpf
from mpmath import exp as plain_exp
from mpmath import log, log1p, pi, sqrt
from mpmath import loggamma as lgamma

DECADES = [0.5, 0.5, 2, 8, 20, 50, 150, 300]
HALF = mpf(0.5)


class Undefined(Exception):
    """The point is outside the domain, or the reference cannot be had there."""


def given(holds):
    if not holds:
        raise Undefined
    return 0


def exp(x):
    """Saturates far beyond the range of a double, where the exponent alone would fill the memory."""
    return plain_exp(max(min(x, 1e6), -1e6))


def lbeta(a, b):
    return lgamma(a) + lgamma(b) - lgamma(a + b)


def lchoose(n, k):
    return given(k <= n) + lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1)


def softplus(x):
    return max(x, 0) + log1p(exp(-abs(x)))


def complement(log_p):
    return log(-mp.expm1(log_p)) if log_p > -1 else log1p(-exp(log_p))


def log_normal_cdf(z):
    if z > 0:
        return complement(log_normal_cdf(-z))
    if z < -1000:
        return -z * z / 2 - log(-z * sqrt(2 * pi)) + log1p(-(z**-2) + 3 * z**-4 - 15 * z**-6)
    return log(mp.ncdf(z))


def log_normal_mass(low, high):
    if low + high > 0:
        low, high = -high, -low
    return log_normal_cdf(high) + complement(log_normal_cdf(low) - log_normal_cdf(high))


def fraction(first, term):
    """1 / (first + a1 / (b1 + a2 / ...)), by Lentz's method."""
    value, c, d = first, first, 0
    for index in range(1, 400):
        a, b = term(index)
        c, d = b + a / c, 1 / (b + a * d)
        value *= c * d
        if abs(c * d - 1) < mp.eps * 1e10 or (index > 200 and abs(c * d - 1) < 1e-45):
            return 1 / value
    raise Undefined


def gamma_tails(a, x):
    front = a * log(x) - x - lgamma(a)
    if x > a + 10:
        above = front + log(fraction(x + 1 - a, lambda i: (i * (a - i), x + 1 - a + 2 * i)))
        return complement(above), above
    below = front + log(fraction(a, lambda i: (-(a + i // 2) * x if i % 2 else i // 2 * x, a + i)))
    return below, complement(below)


def beta_tails(a, b, x, rest):
    if x * (b + 1) > rest * (a + 1):
        return beta_tails(b, a, rest, x)[::-1]

    def term(i):
        m = i // 2
        return (-(a + m) * (a + b + m) if i % 2 else m * (b - m)) * x / ((a + i - 1) * (a + i)), 1

    below = a * log(x) + b * log(rest) - lbeta(a, b) - log(a) + log(fraction(mpf(1), term))
    given(below < 0)
    return below, complement(below)


def hazard_tails(log_hazard):
    return (log_hazard if log_hazard < -1e4 else complement(-exp(log_hazard))), -exp(log_hazard)


def symmetric(z, log_beyond):
    tails = log_beyond, complement(log_beyond)
    return tails if z < 0 else tails[::-1]


def student(x, df, m, s):
    return -lbeta(df / 2, HALF) - log(s * sqrt(df)) - (df + 1) / 2 * log1p(((x - m) / s) ** 2 / df)


def student_tails(x, df, m, s):
    q = ((x - m) / s) ** 2
    given(q > 0)
    return symmetric(x - m, beta_tails(df / 2, HALF, df / (df + q), q / (df + q))[0] - log(2))


def normal(x, m, s):
    return -(((x - m) / s) ** 2) / 2 - log(s * sqrt(2 * pi))


def normal_tails(x, m, s):
    return log_normal_cdf((x - m) / s), log_normal_cdf((m - x) / s)


def logistic(x, m, s):
    return -softplus((x - m) / s) - softplus((m - x) / s) - log(s)


def gamma(x, a, b):
    return a * log(b) - lgamma(a) + (a - 1) * log(x) - b * x


def inv_gamma(x, a, b):
    return gamma(1 / x, a, b) - 2 * log(x)


def weibull(x, a, s):
    return log(a / x) + a * log(x / s) - exp(a * log(x / s))


def beta(x, a, b):
    return (a - 1) * log(x) + (b - 1) * log1p(-x) - lbeta(a, b)


def shapes(mean, count):
    """The library forms these two products, so they must be within the range of a double."""
    given(min(mean, 1 - mean) * count > 1e-300)
    return mean * count, (1 - mean) * count


def von_mises(x, m, k):
    """The difference of two larger angles has lost its phase to rounding."""
    return given(abs(x - m) < 1e9) + k * mp.cos(x - m) - log(2 * pi * mp.besseli(0, k))


def neg_binomial(y, a, b):
    return lgamma(y + a) - lgamma(a) - lgamma(y + 1) - a * log1p(1 / b) - y * log1p(b)


def beta_binomial(y, n, a, b):
    return lchoose(n, y) + lbeta(y + a, n - y + b) - lbeta(a, b)


def beta_binomial_tails(y, n, a, b):
    given(y < n < 12)
    masses = [exp(beta_binomial(mpf(count), n, a, b)) for count in range(int(n) + 1)]
    return log(sum(masses[: int(y) + 1])), log(sum(masses[int(y) + 1 :]))


def log_shares(*logits):
    top = max(logits)
    return [logit - top - log(sum(exp(other - top) for other in logits)) for logit in logits]


def multinomial(counts, logs):
    return lgamma(sum(counts) + 1) + sum(count * each - lgamma(count + 1) for count, each in zip(counts, logs))


def dirichlet_multinomial(i, j, k, *weights):
    rises = sum(lgamma(count + weight) - lgamma(weight) for count, weight in zip((i, j, k), weights))
    return multinomial((i, j, k), (0, 0, 0)) + rises + lgamma(sum(weights)) - lgamma(sum(weights) + i + j + k)


def ordered_logistic(k, x, low, high):
    given(low < high)
    return [-softplus(x - low), complement(low - high) - softplus(x - high) - softplus(low - x), -softplus(high - x)][int(k) - 1]


def ordered_probit(k, x, low, high):
    given(low < high)
    return log_normal_mass(low - x, high - x) if k == 2 else log_normal_cdf(low - x if k == 1 else x - high)


def probit(p):
    start = -sqrt(-2 * log(min(p, 1 - p)))
    for _ in range(14):
        start -= (log_normal_cdf(start) - log(min(p, 1 - p))) / exp(normal(start, 0, 1) - log_normal_cdf(start))
    return start if p < HALF else -start


def log_abs_gamma(x):
    given(x > 0 or x != mp.floor(x))
    return lgamma(x) if x > 0 else log(pi / abs(mp.sinpi(x))) - lgamma(1 - x)


def normal_cdf(z):
    return exp(log_normal_cdf(z))


# A signature, the log density, and the logs of the two tails.
FAMILIES = {
    "normal": ("rrp", normal, normal_tails),
    "std_normal": ("r", lambda x: normal(x, 0, 1), lambda x: normal_tails(x, 0, 1)),
    "cauchy": ("rrp", lambda x, m, s: student(x, mpf(1), m, s), lambda x, m, s: symmetric(x - m, log(mp.atan2(s, abs(x - m)) / pi))),
    "student_t": ("rprp", student, student_tails),
    "double_exponential": ("rrp", lambda x, m, s: given(x != m) - abs(x - m) / s - log(2 * s), lambda x, m, s: symmetric(x - m, -abs(x - m) / s - log(2))),
    "logistic": ("rrp", logistic, lambda x, m, s: (-softplus((m - x) / s), -softplus((x - m) / s))),
    "uniform": ("rrr", lambda x, a, b: given(a < x < b) - log(b - a), lambda x, a, b: (given(a < x < b) + log((x - a) / (b - a)), log((b - x) / (b - a)))),
    "von_mises": ("rrp", von_mises, None),
    "gumbel": ("rrp", lambda x, m, s: (m - x) / s - exp((m - x) / s) - log(s) if (m - x) / s < 1e5 else -mp.inf, lambda x, m, s: hazard_tails((m - x) / s)[::-1]),
    "skew_normal": ("rrpr", lambda x, m, s, a: log(2) + normal(x, m, s) + log_normal_cdf(a * (x - m) / s), None),
    "exp_mod_normal": ("rrpp", lambda x, m, s, r: log(r) + r * (m - x + r * s * s / 2) + log_normal_cdf((x - m) / s - r * s), None),
    "lognormal": ("prp", lambda x, m, s: normal(log(x), m, s) - log(x), lambda x, m, s: normal_tails(log(x), m, s)),
    "exponential": ("pp", lambda x, r: log(r) - r * x, lambda x, r: hazard_tails(log(r * x))),
    "gamma": ("ppp", gamma, lambda x, a, b: gamma_tails(a, b * x)),
    "inv_gamma": ("ppp", inv_gamma, lambda x, a, b: gamma_tails(a, b / x)[::-1]),
    "weibull": ("ppp", weibull, lambda x, a, s: hazard_tails(a * log(x / s))),
    "chi_square": ("pp", lambda x, df: gamma(x, df / 2, HALF), lambda x, df: gamma_tails(df / 2, x / 2)),
    "inv_chi_square": ("pp", lambda x, df: inv_gamma(x, df / 2, HALF), lambda x, df: gamma_tails(df / 2, HALF / x)[::-1]),
    "scaled_inv_chi_square": ("ppp", lambda x, df, s: inv_gamma(x, df / 2, df * s * s / 2), lambda x, df, s: gamma_tails(df / 2, df * s * s / 2 / x)[::-1]),
    "rayleigh": ("pp", lambda x, s: log(x / s / s) - (x / s) ** 2 / 2, lambda x, s: hazard_tails(log((x / s) ** 2 / 2))),
    "frechet": ("ppp", lambda x, a, s: weibull(s, a, x) + log(s / x), lambda x, a, s: hazard_tails(a * log(s / x))[::-1]),
    "loglogistic": ("ppp", lambda x, s, a: logistic(log(x), log(s), 1 / a) - log(x), lambda x, s, a: (-softplus(a * log(s / x)), -softplus(a * log(x / s)))),
    "pareto": ("ppp", lambda x, m, a: given(x > m) + log(a / x) - a * log(x / m), lambda x, m, a: hazard_tails(given(x > m) + log(a * log(x / m)))),
    "pareto_type_2": ("rrpp", lambda x, m, s, a: given(x > m) + log(a / s) - (a + 1) * log1p((x - m) / s), lambda x, m, s, a: hazard_tails(given(x > m) + log(a * log1p((x - m) / s)))),
    "beta": ("upp", beta, lambda x, a, b: beta_tails(a, b, x, 1 - x)),
    "beta_proportion": ("uup", lambda x, m, k: beta(x, *shapes(m, k)), lambda x, m, k: beta_tails(*shapes(m, k), x, 1 - x)),
    "bernoulli": ("bu", lambda y, p: log(p) if y else log1p(-p), lambda y, p: (given(y == 0) + log1p(-p), log(p))),
    "bernoulli_logit": ("br", lambda y, x: -softplus(-x if y else x), None),
    "binomial": ("nnu", lambda y, n, p: lchoose(n, y) + y * log(p) + (n - y) * log1p(-p), lambda y, n, p: beta_tails(given(y < n) + n - y, y + 1, 1 - p, p)),
    "binomial_logit": ("nnr", lambda y, n, x: lchoose(n, y) - y * softplus(-x) - (n - y) * softplus(x), None),
    "beta_binomial": ("nnpp", beta_binomial, beta_binomial_tails),
    "poisson": ("np", lambda y, r: y * log(r) - r - lgamma(y + 1), lambda y, r: gamma_tails(y + 1, r)[::-1]),
    "poisson_log": ("nr", lambda y, x: y * x - exp(x) - lgamma(y + 1), None),
    "neg_binomial": ("npp", neg_binomial, lambda y, a, b: beta_tails(a, y + 1, b / (1 + b), 1 / (1 + b))),
    "neg_binomial_2": ("npp", lambda y, m, a: neg_binomial(y, a, a / m), lambda y, m, a: beta_tails(a, y + 1, a / (a + m), m / (a + m))),
    "neg_binomial_2_log": ("nrp", lambda y, x, a: lgamma(y + a) - lgamma(a) - lgamma(y + 1) - a * softplus(x - log(a)) - y * softplus(log(a) - x), None),
}

# These are logs, of which the absolute error counts. far-arguments.ts says how vectors and matrices are made of the numbers.
LOGS = {
    "lgamma": ("r", log_abs_gamma),
    "lbeta": ("pp", lbeta),
    "lchoose": ("pp", lchoose),
    "log_rising_factorial": ("pr", lambda x, n: given(x + n > 0) + lgamma(x + n) - lgamma(x)),
    "log_falling_factorial": ("pr", lambda x, n: given(x + 1 - n > 0) + lgamma(x + 1) - lgamma(x + 1 - n)),
    "log_diff_exp": ("rr", lambda a, b: given(a > b) + a + complement(b - a)),
    "log_inv_logit_diff": ("rr", lambda a, b: ordered_logistic(2, 0, b, a)),
    "log_inv_logit": ("r", lambda x: -softplus(-x)),
    "log1m_inv_logit": ("r", lambda x: -softplus(x)),
    "log1p_exp": ("r", softplus),
    "logit": ("u", lambda p: log(p / (1 - p))),
    "hypergeometric_lpmf": ("nnnn", lambda y, n, a, b: given(y <= n) + lchoose(a, y) + lchoose(b, n - y) - lchoose(a + b, n)),
    "categorical_logit_lpmf": ("krrr", lambda k, *logits: log_shares(*logits)[int(k) - 1]),
    "multinomial_logit_lpmf": ("nnnrrr", lambda i, j, k, *logits: multinomial((i, j, k), log_shares(*logits))),
    "multinomial_lpmf": ("nnu", lambda i, j, p: multinomial((i, j), (log(p), log1p(-p)))),
    "dirichlet_multinomial_lpmf": ("nnnppp", dirichlet_multinomial),
    "ordered_logistic_lpmf": ("krrr", ordered_logistic),
    "ordered_probit_lpmf": ("krrr", ordered_probit),
    "dirichlet_lpdf": ("upp", lambda x, a, b: given(x * b < 1e6 or x > 0.01) + given(x * b < 1e-10 or x > 1e-6 or b < 1e6) + beta(x, a, b)),
    "multi_normal_cholesky_lpdf": ("rrp", lambda x, m, s: 2 * normal(x, m, s)),
    "multi_student_t_cholesky_lpdf": ("rprp", lambda x, df, m, s: -log(2 * pi * s * s) - (df / 2 + 1) * log1p(2 * ((x - m) / s) ** 2 / df)),
    "lkj_corr_lpdf": ("p", lambda eta: -lbeta(eta, HALF)),
    "wishart_lpdf": ("ppp", lambda x, df, s: gamma(x, df / 2, HALF / s)),
    "inv_wishart_lpdf": ("ppp", lambda x, df, s: inv_gamma(x, df / 2, s / 2)),
}

# Of these, the relative error counts.
PLAIN = {
    **{name: ("r", getattr(mp, name)) for name in "sin cos tan atan asinh".split()},
    **{name: ("u", getattr(mp, name)) for name in "asin acos atanh".split()},
    **{name: ("p", getattr(mp, name)) for name in "log log10 log1p sqrt".split()},
    "exp": ("r", exp),
    "exp2": ("r", lambda x: exp(x * log(2))),
    "expm1": ("r", lambda x: exp(x) - 1),
    "sinh": ("r", lambda x: (exp(x) - exp(-x)) / 2),
    "cosh": ("r", lambda x: (exp(x) + exp(-x)) / 2),
    "tanh": ("r", lambda x: 1 - 2 / (exp(2 * x) + 1)),
    "acosh": ("p", lambda x: given(x > 1) + mp.acosh(x)),
    "atan2": ("rr", mp.atan2),
    "hypot": ("rr", mp.hypot),
    "cbrt": ("r", lambda x: mp.sign(x) * mp.cbrt(abs(x))),
    "pow": ("pr", lambda x, y: exp(y * log(x))),
    "ldexp": ("rn", lambda x, n: x * exp(n * log(2))),
    "inv": ("r", lambda x: 1 / x),
    "inv_sqrt": ("p", lambda x: 1 / sqrt(x)),
    "inv_square": ("r", lambda x: x**-2),
    "log2": ("p", lambda x: log(x, 2)),
    "log1m": ("u", lambda x: log1p(-x)),
    "lmultiply": ("rp", lambda x, y: x * log(y)),
    "inv_logit": ("r", lambda x: exp(-softplus(-x))),
    "inv_cloglog": ("r", lambda x: exp(hazard_tails(x)[0])),
    "log1m_exp": ("r", lambda x: given(x < 0) + complement(x)),
    "binary_log_loss": ("bu", lambda y, p: -log(p) if y else -log1p(-p)),
    "erf": ("r", lambda x: 2 * normal_cdf(x * sqrt(2)) - 1),
    "erfc": ("r", lambda x: 2 * normal_cdf(-x * sqrt(2))),
    "Phi": ("r", normal_cdf),
    "Phi_approx": ("r", lambda x: exp(-softplus(-0.07056 * x**3 - 1.5976 * x))),
    "inv_Phi": ("u", probit),
    "inv_erfc": ("u", lambda p: -probit(p / 2) / sqrt(2)),
    "tgamma": ("r", lambda x: exp(log_abs_gamma(x)) * (1 if x > 0 else mp.sign(mp.sinpi(x)))),
    "beta": ("pp", lambda a, b: exp(lbeta(a, b))),
    "gamma_p": ("pp", lambda a, x: exp(gamma_tails(a, x)[0])),
    "gamma_q": ("pp", lambda a, x: exp(gamma_tails(a, x)[1])),
    "inc_beta": ("ppu", lambda a, b, x: exp(beta_tails(a, b, x, 1 - x)[0])),
}


def draw(kind, rng, earlier):
    decades = rng.choice(DECADES)
    size = 10 ** rng.uniform(-decades, decades)
    if kind in "bkn":
        return {"b": rng.randint(0, 1), "k": rng.randint(1, 3), "n": int(10 ** rng.uniform(0, rng.choice([0.5, 1, 3, 6]))) - 1}[kind]
    if kind == "u":
        return min(size / (1 + size), 1 - 1e-9)
    # Arguments that are alike put the outcome near the mode, where most cancels.
    if earlier and earlier[-1] > 0 and rng.random() < 0.15:
        return earlier[-1] * rng.choice([1, 1.001])
    return size if kind == "p" else size * rng.choice([-1, 1])


def cases(name, signature, formula, count):
    """The arguments, each value, and its slopes along the logs of the arguments."""
    rng, found = random.Random(name), []
    for _ in range(40 * count):
        args = []
        for kind in signature:
            args.append(draw(kind, rng, args))
        mp.dps = 60 + int(2 * sum(abs(math.log10(abs(arg))) for arg in args if arg))
        mp.dps = mp.dps if name == "exp_mod_normal" else min(mp.dps, 700)
        exact, step = [mpf(arg) for arg in args], mpf(10) ** -25
        try:
            values = formula(*exact)
            moved = [values if kind in "bkn" else formula(*exact[:at], exact[at] * (1 + step), *exact[at + 1 :]) for at, kind in enumerate(signature)]
        except (Undefined, ZeroDivisionError):
            continue
        found.append([(args, value, [(each[at] - value) / step for each in moved]) for at, value in enumerate(values)])
        if len(found) == count:
            break
    return [[{"args": args, "value": repr(float(value)), "slopes": [repr(float(slope)) for slope in slopes]} for args, value, slopes in side] for side in zip(*found)]


def tables(count):
    def entry(name, signature, formula, is_log, seed=None):
        return {"name": name, "signature": signature, "isLog": is_log, "cases": cases(seed or name, signature, lambda *args: [formula(*args)], count)[0]}

    for name, (signature, density, tails) in FAMILIES.items():
        yield entry(name + ("_lpmf" if signature[0] in "bn" else "_lpdf"), signature, density, True, name)
        for suffix, found in zip(["_lcdf", "_lccdf"], cases(name, signature, tails, count // 2) if tails else []):
            yield {"name": name + suffix, "signature": signature, "isLog": True, "cases": found}
    yield from (entry(name, *each, True) for name, each in LOGS.items())
    yield from (entry(name, *each, False) for name, each in PLAIN.items())


if __name__ == "__main__":
    print(json.dumps(list(tables(int(sys.argv[1])))).replace('inf"', 'Infinity"'))
