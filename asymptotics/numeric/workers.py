"""An ordered map, here or on any `concurrent.futures.Executor`, with the same results."""

import os
import pickle
import threading
import traceback
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import cloudpickle

from asymptotics.errors import AccuracyWarning, AsymptoticsError, InputError, repeat_warning

T = TypeVar("T")
Progress = Callable[[int, int], None]  # tasks done, and tasks in all

IN_FLIGHT = 256  # enough to feed a cluster, and a bound on the results that wait their turn
_MOST_THREADS = 4  # each has temporary arrays of its own
_POLL = 0.2  # seconds; an infinite wait cannot be interrupted on every platform
_PRECISION = threading.RLock()  # mpmath has one precision for the whole process
_TOKEN = uuid.uuid4().hex  # with the pid, it tells this process from any other
_running: set[str] = set()  # the maps that this process has begun and not left
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)


def _after_fork() -> None:
    global _PRECISION  # the thread that held it does not exist in the child
    _PRECISION = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class WorkerError(AsymptoticsError, BrokenExecutor):
    """The executor failed, and not the task."""


class _Run(NamedTuple):
    name: str
    origin: tuple[str, int]
    mpmath: bool


class _Recorder:
    """Warnings, thread by thread: `catch_warnings` alone is global to the process."""

    def __init__(self) -> None:
        self._lock, self._filters = threading.Lock(), ExitStack()
        self._heard: dict[int, list[Warning]] = {}

    @contextmanager
    def into(self, heard: list[Warning]) -> Iterator[None]:
        with self._lock:
            if not self._heard:
                self._filters.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", AccuracyWarning)
                warnings.showwarning = partial(self._hear, warnings.showwarning)
            self._heard[threading.get_ident()] = heard
        try:
            yield
        finally:
            with self._lock:
                del self._heard[threading.get_ident()]
                if not self._heard:
                    self._filters.close()

    def _hear(self, show: Callable[..., None], message: Any, *rest: Any, **more: Any) -> None:
        if (heard := self._heard.get(threading.get_ident())) is None:
            show(message, *rest, **more)
        else:
            heard.append(message)


_recorder = _Recorder()


@contextmanager
def reporting(progress: Progress | None) -> Iterator[None]:
    """Tell `progress` of every map in this block, but not of maps inside their tasks."""
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_executor(executor: object) -> Executor | None:
    if executor is None or isinstance(executor, Executor):
        return executor
    raise InputError(
        "executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor() or Dask's "
        f"client.get_executor(); got {executor!r:.40}"
    )


def _pack(value: object) -> bytes:
    """Pickled here and not in the pool's own thread, so that a failure can be explained.

    A lambda, or a function defined at the prompt, goes whole: a new process could not import it.
    """
    try:
        return bytes(cloudpickle.dumps(value))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"the work cannot be sent to another process ({error}); let a function such as lgd "
            "refer to plain data alone, or use a ThreadPoolExecutor"
        ) from None


@lru_cache(maxsize=16)
def _unpack(data: bytes) -> Any:
    """Cached, so that a worker builds a law's tables once and not for every task."""
    with _PRECISION:
        try:
            return pickle.loads(data)
        except (AttributeError, ImportError) as error:
            raise InputError(
                f"a worker cannot load its task ({error}); it needs every module that a function "
                "such as lgd comes from"
            ) from None


def _work(run: _Run, packed: bool, *call: Any) -> tuple[Any, Exception | None, list[Warning]]:
    """A task's value, error and warnings. In the caller's process, warnings go their usual way."""
    home = run.origin == (_TOKEN, os.getpid())
    heard: list[Warning] = []
    with (
        _PRECISION if run.mpmath else nullcontext(),
        nullcontext() if home else _recorder.into(heard),
        reporting(None),
    ):
        if home and run.name not in _running:
            return None, None, heard
        try:
            function, *arguments = map(_unpack, call) if packed else call
            return function(*arguments), None, heard
        except Exception as error:
            if not home and not isinstance(error, AsymptoticsError):
                error.add_note(f"In the worker:\n{traceback.format_exc()}")
            return None, error, heard


@contextmanager
def _blaming_executor() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise WorkerError(
            "the executor was shut down or lost its workers, perhaps for lack of memory; "
            f"start a new one ({type(error).__name__}: {error})"
        ) from error


def _collect(future: Future[Any]) -> Any:
    with _blaming_executor():
        while not future.done():
            wait([future], _POLL)
        value, error, heard = future.result()
    for warning in heard:
        repeat_warning(warning)
    if error is not None:
        raise error
    return value


def ordered_map(
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    *,
    executor: Executor | None = None,
    mpmath: bool = False,
    progress: Progress | None = None,
) -> Iterator[T]:
    """function(*task) for each task, in order. The function is pure.

    Set `mpmath` if it may use mpmath: such tasks take turns within a process, and the caller
    must not use mpmath between results.

    >>> with ThreadPoolExecutor(2) as pool:
    ...     list(ordered_map(pow, [(2, 3), (3, 2)], executor=pool))
    [8, 9]
    """
    report = progress or _progress.get() or (lambda *_: None)
    if (executor := checked_executor(executor)) is None:
        for done, task in enumerate(tasks, 1):
            with reporting(None):
                value = function(*task)
            report(done, len(tasks))
            yield value
        return
    packed = not isinstance(executor, ThreadPoolExecutor)
    pack: Callable[[Any], Any] = _pack if packed else lambda value: value
    run, job = _Run(uuid.uuid4().hex, (_TOKEN, os.getpid()), mpmath), pack(function)
    limit = min(IN_FLIGHT, 4 * getattr(executor, "_max_workers", IN_FLIGHT))
    pending: deque[Future[Any]] = deque()
    _running.add(run.name)
    try:
        for done in range(len(tasks)):
            for task in tasks[done + len(pending) : done + limit]:
                arguments = [pack(argument) for argument in task]
                with _blaming_executor():
                    pending.append(executor.submit(_work, run, packed, job, *arguments))
            value = _collect(pending[0])
            pending.popleft()
            report(done + 1, len(tasks))
            yield value
    finally:
        _running.discard(run.name)
        for future in pending:
            future.cancel()
        if mpmath:
            with _PRECISION:  # a thread still at work would change the caller's precision
                pass


def side_by_side(function: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
    """function(item) for each, in a few threads. It is for NumPy's work on long arrays."""
    listed = list(items)
    if (threads := min(len(listed), cores(), _MOST_THREADS)) < 2:
        return list(map(function, listed))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, listed))
