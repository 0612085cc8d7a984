"""The far end of a worker: it runs calls that arrive on stdin, and answers on stdout.

Each message is a pickle of a kind and its content. What a call prints or warns is sent as well.
"""

import io
import os
import pickle
import queue
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from typing import IO, Any, NamedTuple

import cloudpickle

from asymptotics.errors import AsymptoticsError


class ProcessState(NamedTuple):
    """What a call sees of the process that made it."""

    folder: str | None
    path: list[str]
    environment: dict[str, str]
    encoding: str

    @classmethod
    def here(cls) -> "ProcessState":
        try:
            folder = os.getcwd()
        except OSError:  # it has been deleted
            folder = None
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return cls(folder, list(sys.path), dict(os.environ), encoding)


class _Relay(io.TextIOBase):
    def __init__(self, name: str, encoding: str, send: Callable[[str, Any], None]) -> None:
        self._name, self._encoding, self._send = name, encoding, send

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._encoding

    def write(self, text: str) -> int:
        self._send(self._name, text)
        return len(text)


def write(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8) + message)
    pipe.flush()


def read(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(head := pipe.read(8))
    if len(head) < 8 or len(message := pipe.read(size)) < size:
        raise EOFError
    return message


def _listen(pipe: IO[bytes], calls: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes when the parent ends, however it ends."""
    with suppress(EOFError, OSError):
        while True:
            calls.put(read(pipe))
    os._exit(0)


def _answer(message: bytes, send: Callable[[str, Any], None]) -> None:
    setting, packed = pickle.loads(message)
    sys.path[:] = setting.path
    os.environ.update(setting.environment)
    with (
        redirect_stdout(_Relay("stdout", setting.encoding, send)),
        redirect_stderr(_Relay("stderr", setting.encoding, send)),
    ):
        try:
            os.chdir(setting.folder or ".")
            call = pickle.loads(packed)
            send("started", None)
            send("value", call())
        except BaseException as error:
            if not isinstance(error, AsymptoticsError):
                error.add_note(f"In the worker:\n{traceback.format_exc()}")
            try:
                pickle.loads(cloudpickle.dumps(error))
            except Exception:
                error = RuntimeError(traceback.format_exc())
            send("error", error)


def serve(memory: int) -> None:
    """`memory` is a cap in bytes, or 0 for none."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # nothing but messages may enter the pipe
    calls, lock = queue.SimpleQueue[bytes](), threading.Lock()
    threading.Thread(target=_listen, args=(incoming, calls), daemon=True).start()
    if memory:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each thread would reserve memory of its own
        with suppress(ImportError, ValueError, OSError):  # not every system has the limit
            import resource

            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))

    def send(kind: str, content: Any) -> None:
        message = cloudpickle.dumps((kind, content))
        with lock:
            try:
                write(outgoing, message)
            except OSError:
                os._exit(0)

    warnings.simplefilter("always", UserWarning)  # the parent's filters decide
    warnings.showwarning = lambda message, *_, **__: send("warning", message)
    while True:
        _answer(calls.get(), send)
