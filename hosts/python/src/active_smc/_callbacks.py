"""Calls the user's functions on the server's points."""

import functools
import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ._errors import ActiveSmcError
from ._frames import Floats

#: Results go back at least this often, in seconds, so that a checkpoint holds them.
PERIOD = 0.2


class Executor(Protocol):
    """Such as those of `concurrent.futures`, or a `multiprocessing.Pool`."""

    def map(self, function: Callable[[Any], Any], items: Iterable[Any], /) -> Iterable[Any]: ...


def _with_keywords(function: Callable[..., Any], keywords: Mapping[str, Any]) -> Any:
    return function(**keywords)


@dataclass(frozen=True)
class Callbacks:
    functions: Mapping[str, Callable[..., Any]]
    #: Of each parameter that the functions take, in order.
    shapes: Mapping[str, tuple[int, ...]]
    #: Of a simulator's outputs.
    size: int
    vectorized: bool
    executor: Executor | None

    def __call__(self, name: str, points: Floats, send: Callable[[Floats], None]) -> None:
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()])
        blocks = np.split(points, ends[:-1], axis=1)
        columns = {key: block.reshape(-1, *self.shapes[key]) for key, block in zip(self.shapes, blocks, strict=True)}
        function = self.functions[name]
        if self.vectorized:
            send(self._rows(name, function(**columns), len(points)))
            return
        values = [column if column.ndim > 1 else column.tolist() for column in columns.values()]
        calls = [dict(zip(columns, point, strict=True)) for point in zip(*values, strict=True)]
        task = functools.partial(_with_keywords, function)
        rows: list[Floats] = []
        due = time.monotonic() + PERIOD
        try:
            for result in self.executor.map(task, calls) if self.executor else map(task, calls):
                rows.append(self._rows(name, result, 1))
                if time.monotonic() > due:
                    ready, rows, due = rows, [], time.monotonic() + PERIOD
                    send(np.concatenate(ready))
        finally:
            if rows:
                send(np.concatenate(rows))

    def _rows(self, name: str, result: Any, count: int) -> Floats:
        if name != "gradient":
            size = self.size if name == "simulate" else 1
            return _checked(result, count, size, "simulate" if name == "simulate" else "log_likelihood")
        if not isinstance(result, Mapping) or not all(key in result for key in self.shapes):
            message = f"gradient must return a dict with the derivatives for {', '.join(self.shapes)}."
            raise ActiveSmcError(message, "callback-failed")
        parts = [
            _checked(result[key], count, math.prod(shape), f"gradient, for {key},")
            for key, shape in self.shapes.items()
        ]
        return np.concatenate(parts, axis=1)


def _checked(result: Any, count: int, size: int, what: str) -> Floats:
    """A copy, since a function may fill the same array at every call."""
    try:
        values = None if result is None else np.array(result, dtype=float)
    except (TypeError, ValueError):
        values = None
    if values is not None:
        if values.size == count * size and (count == 1 or values.shape[0] == count):
            return values.reshape(count, size)
        if count == values.size == 1 and np.isnan(values).all():
            return np.full((1, size), np.nan)
    found = type(result).__name__ if values is None else f"the shape {values.shape}"
    each = f" for each of {count} points" if count > 1 else ""
    raise ActiveSmcError(f"{what} must return {size} numbers{each}, but gave {found}.", "callback-failed")
