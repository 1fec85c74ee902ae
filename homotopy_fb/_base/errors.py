"""The library's errors and warnings. Each message names a cause and a remedy."""

import sys
import warnings

_OWN_PACKAGES = ("homotopy_fb", "contextlib")


class HomotopyFBError(Exception):
    """The base of every error that this library raises on purpose."""


class InputError(HomotopyFBError, ValueError):
    """A channel, an option or a file that cannot be used as given."""


class SolveError(HomotopyFBError, RuntimeError):
    """A computation that ended without a result that passes its checks."""


class MissingDependencyError(HomotopyFBError, ImportError):
    """An optional package that the request needs is not installed."""


class HomotopyFBWarning(UserWarning):
    """Something that was dealt with, but that the user should know of, as a damaged cache file."""


def warn(message: str) -> None:
    """Warn at the line that called into the library, past the frames of its context managers."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _OWN_PACKAGES:
        frame = frame.f_back
        level += 1
    warnings.warn(message, HomotopyFBWarning, stacklevel=level)
