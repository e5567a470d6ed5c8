"""Writes assembly/maths/coefficients.ts and prints the error of each fit.

Usage: pip install mpmath && python scripts/fit-coefficients.py && npm run format

Each polynomial interpolates its function at Chebyshev nodes in 60-digit arithmetic, which is within a
small factor of the minimax fit. The printed error is that of the coefficients after rounding to f64.
"""

import struct
from pathlib import Path

import mpmath as mp

mp.mp.dps = 60
OUTPUT = Path(__file__).parent.parent / "assembly/maths/coefficients.ts"
EXP_STEPS = 128
TAIL_PIVOT = 5
LN2 = mp.log(2)


def table(name, comment, values):
    numbers = ", ".join(repr(float(value)).replace("e-0", "e-") for value in values)
    return f"/** {comment} */\nexport const {name} = memory.data<f64>([{numbers}]);\n"


def fit(name, comment, function, lower, upper, terms):
    """No node may fall on a removable singularity: use an even number of terms if there is one at the centre."""
    nodes = [lower + (upper - lower) * (1 + mp.cospi(mp.mpf(2 * i + 1) / (2 * terms))) / 2 for i in range(terms)]
    powers = mp.matrix([[x**k for k in range(terms)] for x in nodes])
    coefficients = [float(c) for c in mp.lu_solve(powers, [function(x) for x in nodes])]
    points = [lower + (upper - lower) * (mp.mpf(i) + 0.5) / 200 for i in range(200)]
    error = max(abs(sum(c * x**k for k, c in enumerate(coefficients)) - function(x)) for x in points)
    print(f"{name}: absolute error {mp.nstr(error, 2)}")
    return table(name, comment, coefficients) + f"export const {name}_TERMS = {terms};\n"


def exp_step(j):
    (bits,) = struct.unpack("<q", struct.pack("<d", float(mp.mpf(2) ** (mp.mpf(j) / EXP_STEPS))))
    return struct.unpack("<d", struct.pack("<q", bits - (j << 52) // EXP_STEPS))[0]


def exp_remainder(r):
    return mp.hyp1f1(1, 3, r) / 2


def log_remainder(square):
    s = mp.sqrt(square)
    return (2 * mp.atanh(s) / s - 2) / square


def scaled_tail(t):
    u = (1 - t) / 2
    x = TAIL_PIVOT / u - TAIL_PIVOT
    return mp.ncdf(-x) * mp.exp(x * x / 2) / u


def central_mass(square):
    return mp.erf(mp.sqrt(square / 2)) / 2 / mp.sqrt(square)


def central_quantile(square):
    return mp.sqrt(2) * mp.erfinv(2 * mp.sqrt(square)) / mp.sqrt(square)


def tail_quantile(reciprocal):
    r = 1 / reciprocal
    x = mp.findroot(lambda x: mp.log(mp.ncdf(-x)) + r * r / 2, r - mp.log(2.5 * r) / r)
    return (r - x) * r - mp.log(r)


def main():
    half_step = LN2 / (2 * EXP_STEPS)
    parts = [
        "// Written by scripts/fit-coefficients.py. Polynomials P run from the constant term up; Q is the normal tail.\n",
        table(
            "EXP_STEPS",
            "The bits of 2^(j/128) less j << 45, so that adding (128 k + j) << 45 gives 2^(k + j/128).",
            map(exp_step, range(EXP_STEPS)),
        ),
        fit("EXP", "e^r = 1 + r + r^2 P(r) for |r| <= log(2) / 256.", exp_remainder, -half_step, half_step, 3),
        fit("EXPM1", "e^r - 1 = r + r^2 P(r) for |r| <= log(2) / 2.", exp_remainder, -LN2 / 2, LN2 / 2, 10),
        fit("LOG", "2 atanh(s) = 2 s + s^3 P(s^2) for |s| <= 3 - sqrt(8).", log_remainder, 0, (3 - mp.sqrt(8)) ** 2, 6),
        fit("SCALED_TAIL", "Q(x) e^(x^2/2) = u P(1 - 2 u) with u = 5 / (x + 5), for x >= 0.", scaled_tail, -1, 1, 24),
        fit("CENTRAL_MASS", "Phi(x) - 1/2 = x P(x^2) for |x| <= 1.", central_mass, 0, 1, 10),
        fit("CENTRAL_QUANTILE", "Phi(q P(q^2)) = 1/2 + q for |q| <= 1/4.", central_quantile, 0, mp.mpf(1) / 16, 14),
        fit(
            "TAIL_QUANTILE",
            "A first guess at Q(x) = e^(-r^2/2) <= 1/4: x = r - (log(r) + P(1/r)) / r.",
            tail_quantile,
            0,
            1 / mp.sqrt(4 * LN2),
            12,
        ),
        fit("LOG_GAMMA", "log Gamma(2 + t) = t P(t) for |t| <= 1/2.", lambda t: mp.loggamma(2 + t) / t, -0.5, 0.5, 18),
    ]
    OUTPUT.write_text("\n".join(parts))


if __name__ == "__main__":
    main()
