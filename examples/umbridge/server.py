"""A UM-Bridge server for a decay curve. It listens on HOST (default 127.0.0.1) and PORT (default 4242)."""

import functools
import math
import os

import umbridge
from aiohttp import web

TIMES = [0.5, 1, 2, 3, 5, 8]


class Decay(umbridge.Model):
    def __init__(self):
        super().__init__("decay")

    def get_input_sizes(self, config):
        return [2]

    def get_output_sizes(self, config):
        return [len(TIMES)]

    def supports_evaluate(self):
        return True

    def __call__(self, parameters, config):
        amount, rate = parameters[0]
        return [[amount * math.exp(-rate * time) for time in TIMES]]


# serve_models takes no address, and would listen on every interface.
web.run_app = functools.partial(web.run_app, host=os.environ.get("HOST", "127.0.0.1"))
umbridge.serve_models([Decay()], int(os.environ.get("PORT", 4242)))
