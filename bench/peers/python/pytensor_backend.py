"""PyTensor, with the ODE solver as an operation of its own."""

import math

import numba
import numpy as np
import pytensor.tensor as pt
from pytensor.compile.ops import wrap_py

from problems import STEPS_A_YEAR, Backend, Floats, Pair, Tensor, runge_kutta_step

step = numba.njit(runge_kutta_step(math.exp))


@numba.njit
def solve_misfits(x: Floats, logs: Floats) -> Floats:
    a, b, c, d = np.exp(x[:4])
    u, v = x[4], x[5]
    misfits = (x[4:6] - logs[0]) ** 2
    for year in range(1, len(logs)):
        for _ in range(STEPS_A_YEAR):
            u, v = step(a, b, c, d, u, v)
        misfits[0] += (u - logs[year, 0]) ** 2
        misfits[1] += (v - logs[year, 1]) ** 2
    return misfits


@wrap_py([pt.dvector, pt.dmatrix], [pt.dvector])
def misfits_op(x: Floats, logs: Floats) -> Floats:
    return solve_misfits(x, logs)


class PyTensorBackend(Backend):
    xp = pt

    def path_misfits(self, x: Tensor, logs: Floats) -> Pair:
        """The solver is compiled whole by Numba, which spares it the cost of each step of a scan."""
        # Compiled here, so that the forked chains inherit it.
        solve_misfits(np.zeros(8), logs)
        misfits = misfits_op(x, pt.as_tensor(logs))
        return misfits[0], misfits[1]
