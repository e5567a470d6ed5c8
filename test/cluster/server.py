"""A real UM-Bridge server on a free port of 127.0.0.1, which it prints.

With an argument N, it is killed in the middle of its Nth evaluation.
"""

import logging
import math
import os
import signal
import socket
import sys
import time

import umbridge
from aiohttp import web

evaluations_left = int(sys.argv[1]) if len(sys.argv) > 1 else math.inf


class Null:
    """Is written as the C++ server writes any number that is not finite."""

    def __repr__(self):
        return "null"


class Sum(umbridge.Model):
    """Predicts the sum of two numbers, after config["wait"] seconds."""

    def get_input_sizes(self, config):
        return [2]

    def get_output_sizes(self, config):
        return [1]

    def supports_evaluate(self):
        return True

    def supports_gradient(self):
        return True

    def __call__(self, parameters, config):
        global evaluations_left
        evaluations_left -= 1
        if evaluations_left == 0:
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(config.get("wait", 0))
        return [[sum(parameters[0])]]

    def gradient(self, out_wrt, in_wrt, parameters, sens, config):
        time.sleep(config.get("wait", 0))
        return [sens[0], sens[0]]


class Half(Sum):
    """A log-likelihood of 0 where the first number is positive, and config["otherwise"] elsewhere."""

    def supports_gradient(self):
        return False

    def __call__(self, parameters, config):
        if parameters[0][0] > 0:
            return [[0.0]]
        otherwise = config["otherwise"]
        if otherwise == "exception":
            raise ArithmeticError("the solver diverged")
        return [[Null() if otherwise == "null" else float(otherwise)]]


def is_unexpected(record):
    return not record.exc_info or record.exc_info[0] is not ArithmeticError


def run_on_listener(app, port):
    run_app(app, sock=listener, print=lambda _: print(listener.getsockname()[1], flush=True))


logging.getLogger("aiohttp.server").addFilter(is_unexpected)
listener = socket.create_server(("127.0.0.1", 0))
# serve_models takes no address, and would listen on every interface.
run_app, web.run_app = web.run_app, run_on_listener
umbridge.serve_models([Sum("sum"), Half("half")])
