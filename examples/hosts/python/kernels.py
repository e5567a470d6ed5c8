"""NumPy arrays in and out of kernels.wasm, on wasmtime. docs/kernels.md describes each export."""

import json
from pathlib import Path

import numpy as np
import wasmtime

PAGE_BYTES = 65536
ERRORS = {
    -1: "an argument is out of range",
    -2: "a weight or log weight is invalid, or every weight is 0",
    -3: "the job is too large",
    -4: "this is not a model file",
    -5: "the model file is of a later version",
    -6: "the model file is damaged",
    -7: "the model file has an invalid tape",
}


class KernelError(Exception):
    pass


class Out:
    """Marks an array that a kernel writes."""

    def __init__(self, array):
        self.array = array


class Kernels:
    """One instance with one open model. Each random call takes the next stream of the seed."""

    def __init__(self, module_path, model_path):
        self.store = wasmtime.Store()
        module = wasmtime.Module.from_file(self.store.engine, module_path)
        self.exports = wasmtime.Instance(self.store, module, []).exports(self.store)
        self.memory = self.exports["memory"]
        self.top = self.exports["heapBase"](self.store)
        self.start(0)

        # The file and its record stay in memory, below every later call's arrays.
        file = Path(model_path).read_bytes()
        address, self.model = self.reserve(len(file)), self.reserve(64)
        self.view(address, len(file))[:] = np.frombuffer(file, np.uint8)
        self.call("openModel", address, len(file), self.model)
        record = self.view(self.model, 20).view("<u4").tolist()
        self.dimension, self.elements, scratch_bytes, json_address, json_bytes = record
        self.names = json.loads(self.view(json_address, json_bytes).tobytes())["quantities"]
        self.model_scratch = self.reserve(scratch_bytes)

    def start(self, seed):
        self.seed, self.stream = seed, 0

    def next_stream(self):
        self.stream += 1
        return self.seed, self.stream

    def reserve(self, size):
        address = self.top
        self.top += (size + 15) // 16 * 16
        missing = self.top - self.memory.data_len(self.store)
        if missing > 0:
            self.memory.grow(self.store, missing // PAGE_BYTES + 1)
        return address

    def view(self, address, size):
        """Valid until the memory grows."""
        return np.frombuffer(self.memory.get_buffer_ptr(self.store), np.uint8, size, address)

    def place(self, argument):
        if isinstance(argument, int):
            return argument
        array = argument.array if isinstance(argument, Out) else argument
        address = self.reserve(array.nbytes)
        self.view(address, array.nbytes).view(array.dtype)[:] = array.ravel()
        return address

    def call(self, name, *arguments, scratch=None):
        """Copies arrays in, calls an export, and copies each Out back. `scratch` is (count, columns)."""
        mark = self.top
        words = [self.place(argument) for argument in arguments]
        if scratch:
            words.append(self.reserve(self.call("scratchBytes", *scratch)))
        result = self.exports[name](self.store, *words)
        self.top = mark
        if result < 0:
            raise KernelError(f"{name}: {ERRORS.get(result, result)}")
        for argument, address in zip(arguments, words):
            if isinstance(argument, Out):
                array = argument.array
                array.flat = self.view(address, array.nbytes).view(array.dtype)
        return result

    def log_likelihood(self, points):
        values = np.empty(len(points))
        self.call("logLikelihood", self.model, len(points), points, Out(values), self.model_scratch)
        return values

    def gradient(self, points):
        values, gradients = np.empty(len(points)), np.empty(points.shape)
        self.call("gradient", self.model, len(points), points, Out(values), Out(gradients), self.model_scratch)
        return values, gradients

    def quantities(self, points):
        out = np.empty((len(points), self.elements))
        self.call("quantities", self.model, len(points), points, Out(out), self.model_scratch)
        return out

    def normals(self, *shape):
        out = np.empty(shape)
        self.call("normals", *self.next_stream(), *shape, Out(out), scratch=shape)
        return out

    def multiply(self, x, matrix, addend=0):
        out = np.empty((len(x), matrix.shape[1]))
        scratch = (len(x), max(matrix.shape))
        self.call("multiply", len(x), *matrix.shape, x, matrix, addend, Out(out), scratch=scratch)
        return out

    def mean(self, x, weights):
        mean = np.empty(x.shape[1])
        self.call("moments", *x.shape, x, weights, Out(mean), 0, scratch=x.shape)
        return mean

    def second_moments(self, x, weights, centred):
        mean = Out(np.empty(x.shape[1])) if centred else 0
        products = np.empty((x.shape[1], x.shape[1]))
        self.call("moments", *x.shape, x, weights, mean, Out(products), scratch=x.shape)
        return products

    def normalise(self, log_weights):
        """The weights, the log of their sum before normalisation, and the ESS."""
        count = len(log_weights)
        weights, summary = np.empty(count), np.empty(2)
        self.call("normalise", count, log_weights, Out(weights), Out(summary), scratch=(count, 1))
        return weights, *summary

    def log_mean_exp(self, x):
        out = np.empty(len(x))
        self.call("logMeanExp", *x.shape, x, Out(out), scratch=x.shape)
        return out

    def resample(self, weights):
        count = len(weights)
        ancestors = np.empty(count, np.int32)
        self.call("resample", *self.next_stream(), count, weights, count, Out(ancestors), scratch=(count, 1))
        return ancestors

    def gather(self, x, ancestors):
        out = np.empty((len(ancestors), x.shape[1]))
        self.call("gather", *x.shape, x, len(ancestors), ancestors, Out(out))
        return out

    def random_walk(self, x, factor):
        out = np.empty(x.shape)
        self.call("randomWalk", *self.next_stream(), *x.shape, x, factor, Out(out), scratch=x.shape)
        return out

    def accept(self, log_ratios):
        count = len(log_ratios)
        accepted = np.empty(count, np.int32)
        self.call("accept", *self.next_stream(), count, log_ratios, Out(accepted), scratch=(count, 1))
        return accepted

    def keep_accepted(self, accepted, proposed, current):
        self.call("keepAccepted", *current.shape, accepted, proposed, Out(current))
