"""What every solver takes and returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple, Protocol

from homotopy_fb._channel.channel import Channel

# A root's error is taken to be at most this many times its estimate.
SAFETY = 100


class Status(StrEnum):
    """How a path ended."""

    REGULAR = "regular"
    SINGULAR = "singular"
    DIVERGED = "diverged"
    FAILED = "failed"


class Finite(NamedTuple):
    """A root at which paths ended, for the normal form of the channel.

    ``values`` holds a_1 … a_l, n_1 … n_l and μ, and adding ``corrections`` gives up to 32 digits.
    A part of a that is zero to within the accuracy is exactly zero. ``accuracy`` estimates the
    relative error, and ``condition`` how much the equations magnify rounding there.

    A root of one of the paper's systems has that system's multiplicities as its ``pattern``. It
    may be ``false``, an artefact of clearing denominators, or ``degenerate``, a zero of Y of less
    than that multiplicity.
    """

    status: Status
    paths: int
    zeros: Sequence[complex]
    values: Sequence[complex]
    corrections: Sequence[complex]
    accuracy: float
    condition: float
    pattern: tuple[int, ...] = ()
    false: bool = False
    degenerate: bool = False


@dataclass(frozen=True)
class Endings:
    """The fate of every path of the systems with l zeros."""

    l: int
    finite: Sequence[Finite]
    diverged: int
    failed: int


class Solver(Protocol):
    """A frozen dataclass whose fields are its settings. Fields with compare=False, such as a time
    limit, do not affect the roots."""

    name: ClassVar[str]
    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def seed(self) -> int: ...

    def solve(self, channel: Channel) -> list[Endings]:
        """Account for every path of every system of a channel of order 1 or more."""
        ...
