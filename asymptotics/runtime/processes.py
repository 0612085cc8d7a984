"""The one way to run work in another process, and to stop it.

A worker is a new interpreter on every system. Unlike `multiprocessing`, it does not run the
caller's script again, and it may be started from a pool's own worker.
"""

import atexit
import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

import cloudpickle

from asymptotics.errors import UnsupportedError, repeat_warning
from asymptotics.runtime import child

T = TypeVar("T")

MAX_SECONDS = 10**6
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from asymptotics.runtime.child import serve; serve(int(sys.argv[1]))"
)


class Busy(UnsupportedError):
    """The queue is full."""


class Stopped(UnsupportedError):
    """A job ran past the limit on time."""


class Died(UnsupportedError, BrokenExecutor):
    """A worker ended in the middle of a job."""


class Worker:
    """One process, which may use `memory` bytes. It calls `warm` at once, off the clock."""

    def __init__(self, warm: Callable[[], object] | None = None, memory: int = 0) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, str(memory), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C is for the parent, which then ends its workers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._is_warming, self._is_late = warm is not None, False
        if warm is not None:
            self._send(cloudpickle.dumps(warm))

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe is not None
                pipe.close()
        self._process.wait()

    def call(self, job: Callable[[], T], seconds: float | None = None) -> T:
        """The job's result. The process is ended if the job is interrupted or takes too long."""
        packed = cloudpickle.dumps(job)
        try:
            if self._is_warming:
                self._is_warming = False
                self._outcome(None)
            self._send(packed)
            kind, content = self._outcome(seconds)
        except BaseException:
            self.close()
            raise
        if self._is_late or isinstance(content, MemoryError):
            self.close()
        if kind == "error":
            raise content
        return content  # type: ignore[no-any-return]

    def _send(self, packed: bytes) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):  # its death shows when the answer is read
            child.write(self._process.stdin, pickle.dumps((child.ProcessState.here(), packed)))

    def _expire(self) -> None:
        self._is_late = True
        self.kill()

    def _outcome(self, seconds: float | None) -> tuple[str, Any]:
        assert self._process.stdout is not None
        clock = threading.Timer(seconds or 0, self._expire)
        try:
            while True:
                kind, content = pickle.loads(child.read(self._process.stdout))
                if kind in ("value", "error"):
                    return kind, content
                if kind == "warning":
                    repeat_warning(content)
                elif kind != "started":
                    print(content, end="", file=getattr(sys, kind), flush=True)
                elif seconds is not None:
                    clock.start()
        except EOFError:
            if self._is_late:
                raise Stopped(f"no answer within {seconds:g} s; ask for less") from None
            raise Died("a worker died, perhaps for lack of memory") from None
        finally:
            clock.cancel()


# Workers that `within` has finished with. They keep their imports and caches for its next call.
_idle: list[Worker] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _close_idle() -> None:
    while _idle:
        _idle.pop().close()


def prepare(modules: Sequence[str]) -> None:
    """Start the worker for `within` now, so that it loads while the caller does."""
    if not _idle:
        _idle.append(Worker(partial(_load, modules)))


def within(seconds: float, job: Callable[[], T], modules: Sequence[str] = ()) -> T:
    """The job's result from a worker, or `Stopped`. The `modules` are imported off the clock."""
    try:
        while not (worker := _idle.pop()).is_alive:
            worker.close()
    except IndexError:
        worker = Worker()
    try:
        if modules:
            worker.call(partial(_load, modules))
        return worker.call(job, seconds)
    except Stopped as error:
        raise Stopped(f"{error}, or raise --timeout") from None
    finally:
        if worker.is_alive:
            _idle.append(worker)


def _load(modules: Sequence[str]) -> None:
    """Nothing that an import makes is garbage, and looking for some takes a quarter of the time."""
    for module in (name for name in modules if name not in sys.modules):
        gc.disable()
        try:
            import_module(module)
        finally:
            gc.freeze()
            gc.enable()


class Workers(Executor):
    """`count` workers, of which one that dies is replaced.

    A job may take `seconds`, and at most `waiting` jobs wait their turn.
    """

    def __init__(
        self,
        count: int,
        *,
        warm: Callable[[], None] | None = None,
        seconds: float | None = None,
        memory: int = 0,
        waiting: int | None = None,
    ) -> None:
        self._max_workers, self._seconds, self._waiting = count, seconds, waiting
        self._new, self._jobs = partial(Worker, warm, memory), queue.SimpleQueue[Any]()
        self._lock, self._is_closed = threading.Lock(), False
        self._workers = [self._new() for _ in range(count)]
        self._threads = [
            threading.Thread(target=self._tend, args=(place,), daemon=True)
            for place in range(count)
        ]
        for thread in self._threads:
            thread.start()

    def submit(self, fn: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        with self._lock:
            if self._is_closed:
                raise RuntimeError("the workers have been shut down")
            if self._waiting is not None and self._jobs.qsize() >= self._waiting:
                raise Busy("too many jobs are waiting; try again in a moment")
            self._jobs.put((future := Future[Any](), partial(fn, *args, **kwargs)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """It ends the jobs that are running, too."""
        with self._lock:
            self._is_closed = True
            for worker in self._workers:
                worker.kill()
        for _ in self._threads:
            self._jobs.put(None)
        for thread in self._threads if wait else ():
            thread.join()

    def _living(self, place: int) -> Worker:
        with self._lock:
            if not (self._is_closed or self._workers[place].is_alive):
                self._workers[place].close()
                self._workers[place] = self._new()
            return self._workers[place]

    def _tend(self, place: int) -> None:
        for future, job in iter(self._jobs.get, None):
            if self._is_closed:
                future.cancel()
            elif future.set_running_or_notify_cancel():
                try:
                    future.set_result(self._living(place).call(job, self._seconds))
                except BaseException as error:
                    future.set_exception(error)
                with suppress(OSError):  # the next job would report it
                    self._living(place)
        self._workers[place].close()
