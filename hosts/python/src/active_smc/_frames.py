"""Messages to and from the server: JSON, followed by arrays in binary."""

import json
import math
import struct
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

PROTOCOL = 1

Floats = NDArray[np.float64]
Message = dict[str, Any]


def encode(message: Mapping[str, Any]) -> bytes:
    parts: list[bytes] = []

    def encoded(value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, np.ndarray) or (isinstance(value, float) and not math.isfinite(value)):
            array = np.asarray(value, dtype="<f8")
            parts.append(array.tobytes())
            return {"$numbers": len(parts) - 1, "shape": array.shape}
        if isinstance(value, bytes):
            parts.append(value)
            return {"$bytes": len(parts) - 1}
        if isinstance(value, Mapping):
            return {str(key): encoded(part) for key, part in value.items() if part is not None}
        return [encoded(part) for part in value] if isinstance(value, (list, tuple)) else value

    body = encoded(message)
    header = json.dumps({"parts": [len(part) for part in parts], "body": body}).encode()
    return b"".join([struct.pack("<I", len(header)), header, *parts])


def _exactly(stream: IO[bytes], length: int) -> bytes:
    found = stream.read(length)
    if len(found) < length:
        raise EOFError
    return found


def receive(stream: IO[bytes]) -> Message:
    header = json.loads(_exactly(stream, struct.unpack("<I", _exactly(stream, 4))[0]))
    parts = [_exactly(stream, length) for length in header["parts"]]

    def decoded(value: Any) -> Any:
        if isinstance(value, list):
            return [decoded(part) for part in value]
        if not isinstance(value, dict):
            return value
        if "$numbers" in value:
            array = np.frombuffer(parts[value["$numbers"]], dtype="<f8").reshape(value["shape"])
            return array.copy() if array.ndim else float(array)
        if "$bytes" in value:
            return parts[value["$bytes"]]
        return {key: decoded(part) for key, part in value.items()}

    message: Message = decoded(header["body"])
    return message
