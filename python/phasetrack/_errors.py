"""Exceptions and warnings."""

import warnings
from collections.abc import Iterable


class Error(Exception):
    """The base of phasetrack's own exceptions. One that a callback raises is passed on unchanged."""

    __module__ = "phasetrack"


class InputError(Error, ValueError):
    """A setting, an array, a file or a callback's result cannot be used."""

    __module__ = "phasetrack"


class RunError(Error, RuntimeError):
    """The input was sound, but the work could not be finished."""

    __module__ = "phasetrack"


class TrackingWarning(UserWarning):
    """Data was left out, or a result may be less accurate than it claims."""

    __module__ = "phasetrack"


def warn(messages: Iterable[str], depth: int = 1) -> None:
    """Warns at the user's line, which is `depth` calls above the caller."""
    for message in messages:
        warnings.warn(message, TrackingWarning, stacklevel=2 + depth)
