"""Errors and warnings."""

from __future__ import annotations

import inspect
import warnings
from typing import Any, Callable

Warn = Callable[[str], None]


class BallastError(Exception):
    """Input was refused, or a run failed."""


class UnknownSettingError(BallastError, TypeError):
    """A keyword is no setting of the command."""


class LookAheadError(BallastError):
    """A function's weights depend on later rows. `date` labels the first that was seen to change."""

    def __init__(self, message: str, date: Any = None) -> None:
        super().__init__(message)
        self.date = date


class RandomStrategyError(BallastError):
    """A function gives other weights each time, so it cannot be checked for look-ahead."""


class BallastWarning(UserWarning):
    """Something may make a result wrong."""


def show_warning(message: str) -> None:
    """Warns at the user's line. Unlike warnings.warn it keeps no registry, so each run shows it again."""
    frame = inspect.currentframe()
    assert frame is not None
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    warnings.warn_explicit(message, BallastWarning, frame.f_code.co_filename, frame.f_lineno,
                           module=frame.f_globals.get("__name__", "__main__"))


def some(labels: Any) -> str:
    """Lists the first few labels."""
    shown = ", ".join(repr(label) for label in list(labels)[:5])
    return shown + (f" and {len(labels) - 5} more" if len(labels) > 5 else "")
