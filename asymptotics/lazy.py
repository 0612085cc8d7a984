"""NumPy and SciPy, imported on first use: most checks never need them, and they load slowly."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["np", "scipy"]


class _Module:
    def __getattr__(self, name: str) -> Any:
        setattr(self, name, found := getattr(import_module("numpy"), name))
        return found


def scipy(name: str, pick: int | None = None) -> Callable[..., Any]:
    """A function of `scipy.special`. `pick` chooses among the values of one that gives several."""

    def call(*args: Any) -> Any:
        value = getattr(import_module("scipy.special"), name)(*args)
        return value if pick is None else value[pick]

    return call


if TYPE_CHECKING:
    import numpy as np
else:
    np = _Module()
