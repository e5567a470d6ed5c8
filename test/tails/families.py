"""Textbook densities and tails in arbitrary precision. Each takes the point, then the arguments."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import mpmath as mp
from mpmath import exp, log, log1p, mpf, pi

Tails = tuple[mpf, mpf]

# Points and weights on the half-line: the trapezoidal rule in s, for u = exp(s - exp(-s)).
RULE = [(u := math.exp(k / 8 - math.exp(-k / 8)), u * (1 + math.exp(-k / 8)) / 8) for k in range(-27, 33)]


class Family(NamedTuple):
    # A letter for the point and each argument: real, positive, unit interval, count, binary, trials (n), logarithm.
    kinds: str
    density: Callable[..., mpf]
    # The middle and the spread of the distribution.
    bulk: Callable[..., tuple[mpf, mpf]]
    tails: Callable[..., Tails] | None = None


@lru_cache(maxsize=256)
def cached_lgamma(x: mpf, _precision: int) -> mpf:
    # mpmath's series for small arguments takes seconds to set up at each precision.
    return mp.loggamma(x + 400) - log(mp.fprod(x + k for k in range(400))) if x < 400 else mp.loggamma(x)


def lgamma(x: mpf) -> mpf:
    return cached_lgamma(mpf(x), mp.mp.prec)


def lbeta(a: mpf, b: mpf) -> mpf:
    return lgamma(a) + lgamma(b) - lgamma(a + b)


def lchoose(n: mpf, k: mpf) -> mpf:
    return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1)


def far_exp(x: mpf) -> mpf:
    """exp, held at a size that is still far outside the range of a double."""
    return exp(max(min(x, 5000), -5000))


def softplus(x: mpf) -> mpf:
    return max(x, 0) + log1p(far_exp(-abs(x)))


def from_above(log_above: mpf) -> Tails:
    return (log1p(-far_exp(log_above)) if log_above < -1 else log(-mp.expm1(log_above))), log_above


def symmetric(z: mpf, beyond: Callable[[mpf], mpf]) -> Tails:
    return from_above(beyond(abs(z)))[:: 1 if z > 0 else -1]


def integrated(density: Callable[[mpf], mpf], t: mpf, slope: mpf, curvature: mpf) -> Tails:
    """The tails of a log-concave density that is near a normal, by quadrature away from its mode."""
    step = (-1 if slope > 0 else 1) / max(abs(slope), mp.sqrt(curvature))
    here = density(t)
    area = sum(weight * math.exp(max(density(t + u * step) - here, -800)) for u, weight in RULE)
    return from_above(here + log(area * abs(step)))[:: 1 if step > 0 else -1]


def gamma_tails(x: mpf, a: mpf) -> Tails:
    if a > 100 or x > 1e4:
        return integrated(lambda t: a * t - exp(t) - lgamma(a), log(x), a - x, x)
    if x > a + 40:
        with mp.workdps(30):
            above = mp.gammainc(+a, +x)
        return from_above(log(above) - lgamma(a))
    return from_above(a * log(x) - x - lgamma(a + 1) + log(mp.hyp1f1(1, a + 1, x)))[::-1]


def beta_tails(logit: mpf, a: mpf, b: mpf) -> Tails:
    def density(t: mpf) -> mpf:
        return -a * softplus(-t) - b * softplus(t) - lbeta(a, b)

    x, y = far_exp(-softplus(-logit)), far_exp(-softplus(logit))
    if logit > 0:
        return beta_tails(-logit, b, a)[::-1]
    if min(a, b) > 100 or abs(a * y - b * x) > 100:
        return integrated(density, logit, a * y - b * x, (a + b) * x * y)
    term, total, k = mpf(1), mpf(1), 0
    while term > total * mp.eps:
        term *= (a + b + k) / (a + 1 + k) * x
        total, k = total + term, k + 1
    return from_above(density(logit) - log(a) + log(total))[::-1]


def normal(x: mpf, m: mpf, s: mpf) -> mpf:
    return -(((x - m) / s) ** 2) / 2 - log(s) - log(2 * pi) / 2


def normal_beyond(z: mpf) -> mpf:
    return log(mp.ncdf(-z)) if z < 1e10 else normal(z, 0, 1) - log(z)


def student(x: mpf, n: mpf, m: mpf, s: mpf) -> mpf:
    return -(n + 1) / 2 * log1p(((x - m) / s) ** 2 / n) - lbeta(n / 2, 0.5) - log(n) / 2 - log(s)


def half_student_tails(z: mpf, n: mpf) -> Tails:
    return beta_tails(log(z * z / n), mpf(0.5), n / 2) if z else (-mp.inf, mpf(0))


def beta(x: mpf, a: mpf, b: mpf) -> mpf:
    return (a - 1) * log(x) + (b - 1) * log1p(-x) - lbeta(a, b)


def beta_bulk(a: mpf, b: mpf) -> tuple[mpf, mpf]:
    return a / (a + b), mp.sqrt(a * b / (a + b + 1)) / (a + b)


def binomial(to_logit: Callable[[mpf], mpf], kind: str) -> Family:
    def bulk(n: mpf, p: mpf) -> tuple[mpf, mpf]:
        hit, miss = far_exp(-softplus(-to_logit(p))), far_exp(-softplus(to_logit(p)))
        return n * hit, mp.sqrt(n * hit * miss)

    return Family(
        "cn" + kind,
        lambda y, n, p: lchoose(n, y) - y * softplus(-to_logit(p)) - (n - y) * softplus(to_logit(p)),
        bulk,
        lambda y, n, p: beta_tails(to_logit(p), y + 1, n - y)[::-1] if y < n else (mpf(0), -mp.inf),
    )


def poisson(to_log: Callable[[mpf], mpf], kind: str) -> Family:
    return Family(
        "c" + kind,
        lambda y, m: y * to_log(m) - far_exp(to_log(m)) - lgamma(y + 1),
        lambda m: (far_exp(to_log(m)), far_exp(to_log(m) / 2)),
        lambda y, m: gamma_tails(far_exp(to_log(m)), y + 1)[::-1],
    )


def negative_binomial(shape_and_odds: Callable[[mpf, mpf], tuple[mpf, mpf]]) -> Family:
    def density(y: mpf, r: mpf, odds: mpf) -> mpf:
        return lgamma(y + r) - lgamma(r) - lgamma(y + 1) - r * log1p(odds) - y * log1p(1 / odds)

    def given(f: Callable[..., object]) -> Callable[..., object]:
        return lambda *v: f(*v[:-2], *shape_and_odds(*v[-2:]))

    return Family(
        "cpp",
        given(density),
        given(lambda r, odds: (r * odds, mp.sqrt(r * odds * (1 + odds)))),
        given(lambda y, r, odds: beta_tails(-log(odds), r, y + 1)),
    )


def located(standard: Callable[[mpf], mpf], beyond: Callable[[mpf], mpf]) -> Family:
    return Family(
        "rrp",
        lambda x, m, s: standard((x - m) / s) - log(s),
        lambda m, s: (m, s),
        lambda x, m, s: symmetric((x - m) / s, beyond),
    )


def logit(p: mpf) -> mpf:
    return log(p) - log1p(-p)


FAMILIES: dict[str, Family] = {
    "normal": located(lambda z: normal(z, 0, 1), normal_beyond),
    "laplace": located(lambda z: -abs(z) - log(2), lambda z: -z - log(2)),
    "logistic": located(lambda z: -softplus(z) - softplus(-z), lambda z: -softplus(z)),
    "cauchy": located(lambda z: -log(pi * (1 + z * z)), lambda z: log(mp.atan2(1, z) / pi)),
    "studentT": Family(
        "rprp",
        student,
        lambda n, m, s: (m, s),
        lambda x, n, m, s: symmetric((x - m) / s, lambda z: half_student_tails(z, n)[1] - log(2)),
    ),
    "halfNormal": Family(
        "pp",
        lambda x, s: normal(x, 0, s) + log(2),
        lambda s: (s, s),
        lambda x, s: gamma_tails((x / s) ** 2 / 2, mpf(0.5)),
    ),
    "halfCauchy": Family(
        "pp",
        lambda x, s: log(2 / (pi * s * (1 + (x / s) ** 2))),
        lambda s: (s, s),
        lambda x, s: (log(mp.atan(x / s) * 2 / pi), log(mp.atan(s / x) * 2 / pi)),
    ),
    "halfStudentT": Family(
        "ppp", lambda x, n, s: student(x, n, 0, s) + log(2), lambda n, s: (s, s), lambda x, n, s: half_student_tails(x / s, n)
    ),
    "logNormal": Family(
        "plp",
        lambda x, m, s: normal(log(x), m, s) - log(x),
        lambda m, s: (far_exp(m), far_exp(m) * s),
        lambda x, m, s: symmetric((log(x) - m) / s, normal_beyond),
    ),
    "exponential": Family("pp", lambda x, r: log(r) - r * x, lambda r: (1 / r, 1 / r), lambda x, r: from_above(-r * x)),
    "weibull": Family(
        "ppp",
        lambda x, k, s: log(k / s) + (k - 1) * log(x / s) - far_exp(k * log(x / s)),
        lambda k, s: (s, s / k),
        lambda x, k, s: (
            (k * log(x / s), mpf(0)) if k * log(x / s) < -100 else from_above(-far_exp(k * log(x / s)))
        ),
    ),
    "gamma": Family(
        "ppp",
        lambda x, a, b: a * log(b) - lgamma(a) + (a - 1) * log(x) - b * x,
        lambda a, b: (a / b, mp.sqrt(a) / b),
        lambda x, a, b: gamma_tails(b * x, a),
    ),
    "inverseGamma": Family(
        "ppp",
        lambda x, a, b: a * log(b) - lgamma(a) - (a + 1) * log(x) - b / x,
        lambda a, b: (b / a, b / a**1.5),
        lambda x, a, b: gamma_tails(b / x, a)[::-1],
    ),
    "beta": Family("upp", beta, beta_bulk, lambda x, a, b: beta_tails(logit(x), a, b)),
    # Of the point (x / 2, x / 2, 1 - x), with concentrations (a, a, b).
    "dirichlet": Family(
        "upp",
        lambda x, a, b: 2 * (a - 1) * log(x / 2) + (b - 1) * log1p(-x) + lgamma(2 * a + b) - 2 * lgamma(a) - lgamma(b),
        lambda a, b: beta_bulk(2 * a, b),
    ),
    # Of the 2 x 2 factor whose last entry is x.
    "lkjCholesky": Family("up", lambda x, eta: (2 * eta - 2) * log(x) - lbeta(eta, 0.5), lambda eta: (1, 1 / eta)),
    "vonMises": Family(
        "llp", lambda x, m, k: k * mp.cos(x - m) - log(2 * pi * mp.besseli(0, k)), lambda m, k: (m, k**-0.5)
    ),
    "binomial": binomial(logit, "u"),
    "binomialLogit": binomial(lambda t: t, "l"),
    "multinomial": binomial(logit, "u")._replace(tails=None),
    "bernoulliLogit": Family("br", lambda y, t: -softplus(-t if y else t), lambda t: (0, 1)),
    "categoricalLogit": Family("brr", lambda y, s, t: -softplus(s - t if y else t - s), lambda s, t: (0, 1)),
    "poisson": poisson(log, "p"),
    "poissonLog": poisson(lambda t: t, "l"),
    "negativeBinomial": negative_binomial(lambda shape, rate: (shape, 1 / rate)),
    "negativeBinomial2": negative_binomial(lambda mean, shape: (shape, mean / shape)),
    "betaBinomial": Family(
        "cnpp",
        lambda y, n, a, b: lchoose(n, y) + lbeta(a + y, b + n - y) - lbeta(a, b),
        lambda n, a, b: (n * a / (a + b), beta_bulk(a, b)[1] * mp.sqrt(n * (a + b + n))),
    ),
    "logBeta": Family("pp", lbeta, lambda b: (b, b)),
    "logRisingFactorial": Family("pp", lambda x, n: lgamma(x + n) - lgamma(x), lambda n: (n, n)),
}
