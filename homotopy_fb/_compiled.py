"""The decorator of every compiled kernel: cached on disk, and announced when it compiles."""

import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


class _Announcer(event.Listener):
    """Says once that a wait is coming. Loading from the cache raises no event."""

    announced = False

    def on_start(self, started: event.Event) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("homotopy_fb.")
        if ours and not self.announced:
            self.announced = True
            logging.getLogger("homotopy_fb").warning(
                "Compiling numerical kernels; this takes up to a minute, once per installation."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


@functools.cache
def _fingerprint(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(s for s in sources if b"@kernel" in s)).hexdigest()[:8]


def _compile(function: Function, *, inline: bool) -> Function:
    function.__qualname__ += "_" + _fingerprint(Path(function.__code__.co_filename).parent)
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", forceinline=inline)
    return cast(Function, jit(function))


def kernel(function: Function) -> Function:
    """Compile a function to machine code that runs without the interpreter's lock.

    Numba's cache misses a change to a kernel called from another file. So the cached name carries
    a fingerprint of all kernels in the folder, and a kernel calls no kernel outside its folder.
    """
    return _compile(function, inline=False)


def inlined(function: Function) -> Function:
    """Compile a kernel so small that calling it would cost more than running it."""
    return _compile(function, inline=True)
