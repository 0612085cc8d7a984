"""The errors and the warning that the package raises."""

import os
import warnings


class AsymptoticsError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(AsymptoticsError, ValueError):
    """An argument is not allowed."""


class UnsupportedError(AsymptoticsError):
    """The input makes sense, but the method does not cover it."""


class Erratic(UnsupportedError):
    """An oscillation may come near a value at which the formula is singular, again and again."""


class AccuracyError(AsymptoticsError):
    """The promised accuracy could not be reached, so no number is returned."""


class TooMuchWork(AccuracyError):
    """A budget of work has been spent."""


class AccuracyWarning(UserWarning):
    """An approximation is used outside its range."""


def warn(message: str) -> None:
    """Issue an AccuracyWarning that points at the caller's line, not at ours."""
    import inspect

    package, frame, level = os.path.dirname(__file__) + os.sep, inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def repeat_warning(warning: Warning) -> None:
    """Issue here what another process has warned of."""
    if isinstance(warning, AccuracyWarning):
        warn(str(warning))
    else:
        warnings.warn(warning, stacklevel=2)
