"""Runs one job in a process of its own, which ends with the job."""

import contextlib
import functools
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from ._errors import ActiveSmcError
from ._frames import PROTOCOL, Floats, Message, encode, receive

LEAST_NODE = (20, 16)
#: For a server that has been asked to stop to write its checkpoint.
SECONDS_TO_STOP = 5

#: Takes the name of a function and a row for each point, and hands over rows of results as they come.
Answer = Callable[[str, Floats, Callable[[Floats], None]], None]


def _is_recent(node: str) -> bool:
    try:
        version = subprocess.run([node, "--version"], capture_output=True, text=True, check=True).stdout
        return tuple(int(part) for part in version.strip().lstrip("v").split(".")[:2]) >= LEAST_NODE
    except (OSError, ValueError, subprocess.CalledProcessError):
        return False


@functools.cache
def _runtime(node: str | None) -> list[str]:
    if node and _is_recent(node):
        return [node]
    try:
        from deno import find_deno_bin

        deno = str(find_deno_bin())
    except (ImportError, FileNotFoundError) as cause:
        message = "active_smc needs Node 20.16 or later on the path, or the package deno: pip install deno"
        raise ActiveSmcError(message, "unsupported-host") from cause
    return [deno, "run", "--quiet", "--no-config", "--allow-read", "--allow-write", "--allow-env", "--allow-sys"]


def _drain(stream: IO[bytes]) -> None:
    with contextlib.suppress(OSError, ValueError):
        while stream.read(2**16):
            pass


@contextlib.contextmanager
def _started(log: IO[bytes]) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    command = [*_runtime(shutil.which("node")), str(Path(__file__).with_name("server.mjs"))]
    pipe = subprocess.PIPE
    # In a session of its own it does not see Ctrl-C. It stops when its input closes, even if Python is killed.
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=log, start_new_session=True)
    assert process.stdin and process.stdout
    try:
        yield process.stdin, process.stdout
    finally:
        reader = threading.Thread(target=_drain, args=[process.stdout], daemon=True)
        try:
            reader.start()
            with contextlib.suppress(OSError):
                process.stdin.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(SECONDS_TO_STOP)
        finally:
            process.kill()
            process.wait()
        reader.join()
        process.stdout.close()


def ask(
    job: str,
    request: Mapping[str, Any],
    answer: Answer | None = None,
    on_progress: Callable[[Message], None] | None = None,
) -> Any:
    progress = "messages" if on_progress else None
    first = encode({**request, "protocol": PROTOCOL, "job": job, "stays": True, "progress": progress})
    with tempfile.TemporaryFile() as log, _started(log) as (requests, replies):

        def send(frame: bytes) -> None:
            # A server that has stopped has said why, and that is read next.
            with contextlib.suppress(BrokenPipeError):
                requests.write(frame)
                requests.flush()

        send(first)
        while True:
            try:
                message = receive(replies)
            except EOFError:
                log.seek(0)
                said = log.read().decode(errors="replace")[-2000:]
                raise ActiveSmcError(f"The sampler's process ended early. {said}", "internal-error") from None
            if "result" in message:
                return message["result"]
            if "error" in message:
                raise ActiveSmcError(message["error"]["message"], message["error"]["code"])
            if "call" in message and answer:
                answer(message["call"], message["points"], lambda values: send(encode({"values": values})))
            elif "progress" in message and on_progress:
                on_progress(message["progress"])
            elif "note" in message:
                print(message["note"], file=sys.stderr)
