"""--timeout. The work is done in another process, so that nothing in it can outlast the limit."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Annotated, Any, TypeVar

from asymptotics.cli.options import option

T = TypeVar("T")

DEFAULT = "60"
Timeout = Annotated[str, option("SECONDS", "Give up after this long.", "--timeout")]


def within(seconds: float | str, job: Callable[[], T], *modules: str) -> T:
    from asymptotics.inputs import exact
    from asymptotics.runtime import processes

    limit = float(exact("timeout", seconds, 0, processes.MAX_SECONDS, "(]"))
    return processes.within(limit, job, [f"asymptotics.{module}" for module in modules])


def _undecorated(function: Any, *arguments: Any, **options: Any) -> Any:
    return function.__wrapped__(*arguments, **options)


def limited(*modules: str) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """For a function with the keyword `seconds`. Loading the `modules` does not count."""

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        @wraps(function)
        def run(*arguments: Any, **options: Any) -> Any:
            job = partial(_undecorated, run, *arguments, **options)
            return within(options["seconds"], job, *modules)

        return run

    return decorate
