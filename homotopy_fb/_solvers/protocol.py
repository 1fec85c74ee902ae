"""What every solver takes and returns."""

from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar, Protocol

from homotopy_fb._channel.channel import Channel


class Status(StrEnum):
    """How a path ended."""

    REGULAR = "regular"
    SINGULAR = "singular"
    DIVERGED = "diverged"
    FAILED = "failed"


@dataclass(frozen=True)
class Point:
    """A root of the coefficient form, for the normal form of the channel: C = n/a.

    ``a`` and ``n`` hold the coefficients of z¹ … z^l, and ``mu`` is the water level μ.
    """

    a: tuple[complex, ...]
    n: tuple[complex, ...]
    mu: complex


@dataclass(frozen=True)
class Ending:
    """Where some paths of the system with l zeros ended, and how.

    Only a finite ending has a point. Its ``accuracy`` estimates the relative error of the point,
    and ``condition`` the condition number. ``pattern`` holds the multiplicities m_i if the root
    comes from one of the paper's systems.
    """

    l: int
    status: Status
    paths: int = 1
    point: Point | None = None
    accuracy: float = float("nan")
    condition: float = float("nan")
    pattern: tuple[int, ...] = ()


class Solver(Protocol):
    """A frozen dataclass whose fields are its settings. Fields with compare=False, such as a time
    limit, do not affect the roots."""

    name: ClassVar[str]

    @property
    def seed(self) -> int: ...

    def solve(self, channel: Channel) -> list[Ending]:
        """Account for every path of every system of a channel of order 1 or more."""
        ...
