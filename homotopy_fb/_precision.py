"""The working precision of FLINT's balls, which is one global setting."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_LOCK = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at a precision that no other thread of this library can change meanwhile."""
    with _LOCK, flint.ctx.workprec(bits):
        yield
