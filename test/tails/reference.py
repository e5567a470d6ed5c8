"""Prints seeded cases with their exact values as JSON. Usage: reference.py SEED CASES_PER_FAMILY

A truth is [value, slack]. The slack is how far the value moves when the inputs move by a few roundings of their logs.
"""

import json
import math
import random
import sys
from collections.abc import Callable

import mpmath as mp
from families import FAMILIES, Family
from mpmath import mpf

NUDGE = mpf(2) ** -40
STEP = mpf(2) ** -100
WHOLE = "cbn"


def draw(kind: str, rng: random.Random) -> float:
    size = float(f"{10 ** (rng.uniform(-1, 1) * rng.choice([1, 6, 20, 300])):.3g}")
    if kind in "cn":
        return float(math.floor(rng.choice([3 * rng.random(), min(max(size, 1 / size), 2.0**53)])))
    if kind == "u":
        small = min(size, 1 / size) / 2
        return rng.choice([small, 1 - max(small, 2.0**-53)])
    sign = rng.choice([-1, 1])
    return {"p": size, "r": sign * size, "l": round(math.log(size), 3), "b": float(sign > 0)}[kind]


def draw_point(family: Family, arguments: list[float], rng: random.Random) -> float:
    """Mostly where the mass is, since that is where large terms cancel."""
    kind = family.kinds[0]
    middle, spread = family.bulk(*map(mpf, arguments))
    x = float(middle + spread * rng.gauss(0, 2))
    lowest, highest = {"r": (-1e300, 1e300), "l": (-700, 700), "u": (1e-300, 1), "c": (-1, 2.0**53)}.get(kind, (1e-300, 1e300))
    if kind == "b" or rng.random() < 0.3 or not lowest < x < highest:
        x = draw(kind, rng)
    if kind == "c":
        return float(min(abs(round(x)), arguments[0] if family.kinds[1] == "n" else math.inf))
    return x


def nudged(values: list[mpf], index: int, share: mpf, kind: str) -> list[mpf]:
    if kind == "u" and share < 0:
        share *= 1 - values[index]
    return [v - share * (max(abs(v), 1) if kind == "l" else v) if at == index else v for at, v in enumerate(values)]


def truths(f: Callable[..., list[mpf]], values: list[mpf], kinds: str, both_ways: bool = False) -> list[list[float | str]]:
    here = f(*values)
    free = [(at, kind) for at, kind in enumerate(kinds) if kind not in WHOLE]
    # Where a tail is flat, only one direction shows that a step is near.
    shares = [NUDGE, -NUDGE] if both_ways else [NUDGE]
    moved = [f(*nudged(values, at, share, kind)) for at, kind in free for share in shares]
    slacks = [sum(abs(other[at] - value) for other in moved) if mp.isfinite(value) else 0 for at, value in enumerate(here)]
    # Beyond the range of a double, all that matters is whether the slack could bring the value back.
    slacks = [0 if 1e308 < abs(value) > 2 * slack else slack for value, slack in zip(here, slacks)]
    return [[number(value, 11), number(slack, 2)] for value, slack in zip(here, slacks)]


def number(value: mpf, digits: int) -> float | str:
    rounded = float(f"{float(value):.{digits}g}")
    return rounded if math.isfinite(rounded) else json.dumps(rounded)


def describe(family: Family, inputs: list[float]) -> dict[str, object]:
    def with_slopes(*values: mpf) -> list[mpf]:
        """Each slope is by the log of its input, or of a logarithm's size if that is above 1."""
        here = family.density(*values)
        return [here] + [
            mpf(0) if kind in WHOLE else (here - family.density(*nudged(list(values), at, STEP, kind))) / STEP
            for at, kind in enumerate(family.kinds)
        ]

    digits = 120 + max(abs(math.log10(abs(value))) for value in inputs + [1] if value)
    with mp.workdps(100 * math.ceil(digits / 100)):
        values = [mpf(value) for value in inputs]
        density, *slopes = truths(with_slopes, values, family.kinds)
        tails = family.tails and truths(family.tails, values, family.kinds, both_ways=True)
    return {"inputs": inputs, "density": density, "slopes": slopes, "tails": tails}


def cases(name: str, seed: str, count: int) -> dict[str, object]:
    """Pairs of points that share their arguments."""
    family, rng = FAMILIES[name], random.Random(seed + name)
    pairs = []
    for _ in range(count):
        arguments = [draw(kind, rng) for kind in family.kinds[1:]]
        pairs.append([describe(family, [draw_point(family, arguments, rng), *arguments]) for _ in range(2)])
    return {"kinds": family.kinds, "pairs": pairs}


if __name__ == "__main__":
    mp.mp.dps = 40
    json.dump({name: cases(name, sys.argv[1], int(sys.argv[2])) for name in FAMILIES}, sys.stdout, separators=(",", ":"))
