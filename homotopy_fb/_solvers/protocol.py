"""What every solver takes and returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple, Protocol

from homotopy_fb._channel.channel import Channel


class Status(StrEnum):
    """How a path ended."""

    REGULAR = "regular"
    SINGULAR = "singular"
    DIVERGED = "diverged"
    FAILED = "failed"


class Point(NamedTuple):
    """A root of the coefficient form, for the normal form of the channel: C = n/a.

    ``a`` and ``n`` hold the coefficients of z¹ … z^l, and ``mu`` is the water level μ.
    """

    a: tuple[complex, ...]
    n: tuple[complex, ...]
    mu: complex


@dataclass(frozen=True)
class Finite:
    """A root at which paths ended. A part that is zero to within its accuracy is exactly zero.

    ``point`` plus ``correction`` gives the root to 32 digits at most. ``accuracy`` estimates its
    relative error, and ``condition`` how much it magnifies a relative change in the channel. A
    root of one of the paper's systems has that system's multiplicities as its ``pattern``; it may
    be ``false``, an artefact of clearing denominators, or ``degenerate``, a zero of Y of less than
    that multiplicity.
    """

    status: Status
    paths: int
    zeros: tuple[complex, ...]
    point: Point
    correction: Point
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
