"""All the roots of a channel, each with its verdict, and the fate of every path."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from homotopy_fb._channel.channel import Channel
from homotopy_fb._solvers.protocol import Status
from homotopy_fb._units import rate_text

if TYPE_CHECKING:
    import pandas as pd


class Verdict(StrEnum):
    """``optimal``, or the first condition that a root fails, in the order of testing."""

    NOT_REAL = "not real"
    OUTSIDE = "zero outside the disc"
    FALSE_ROOT = "false root"
    WRONG_MULTIPLICITY = "wrong multiplicity"
    FURTHER_ZERO = "further zero inside the disc"
    OUTPUT_SPECTRUM = "output spectrum"
    OPTIMAL = "optimal"


@dataclass(frozen=True)
class Root:
    """One finite root, for the channel scaled to innovations of unit variance.

    Attributes
    ----------
    l : int
        The number of zeros, counted with multiplicity.
    zeros : tuple of complex
        The paper's x_i.
    verdict : str
        ``"optimal"``, or the first condition that the root fails.
    nats : float
        −log ∏|x_i|, which is the capacity if the root is optimal.
    status : str
        ``"regular"`` or ``"singular"``.
    paths : int
        How many paths ended here.
    a, n : tuple of complex
        The coefficients of z¹ … z^l in the denominator and the numerator of C(z).
    water_level : complex
        The multiplier μ.
    accuracy, condition : float
        Estimates of the root's relative error and of its condition number.
    pattern : tuple of int
        The multiplicities m_i of the paper's system that gave the root; otherwise empty.
    a_correction : tuple of complex
        What to add to ``a`` for up to 32 digits.
    """

    l: int
    zeros: tuple[complex, ...]
    verdict: Verdict
    nats: float
    status: Status
    paths: int
    a: tuple[complex, ...]
    n: tuple[complex, ...]
    water_level: complex
    accuracy: float
    condition: float
    pattern: tuple[int, ...]
    a_correction: tuple[complex, ...]


@dataclass(frozen=True)
class PathCount:
    """How the paths of the systems with l zeros ended."""

    l: int
    regular: int
    singular: int
    diverged: int
    failed: int

    @property
    def total(self) -> int:
        return self.regular + self.singular + self.diverged + self.failed


@dataclass(frozen=True)
class Provenance:
    """All that affects the roots and their verdicts, apart from the channel."""

    solver: str
    seed: int
    grid: int
    settings: tuple[tuple[str, str | bool], ...] = ()


@dataclass(frozen=True, repr=False)
class RootSet:
    """The distinct finite roots of a channel. Iterate over it, or call `to_frame`.

    Attributes
    ----------
    channel : Channel
        The channel that was solved.
    roots : tuple of Root
        The roots, ordered by l and then by value.
    paths : tuple
        For each l, the number of paths that ended ``regular``, ``singular``, ``diverged`` and
        ``failed``, and their ``total``.
    provenance : object
        The ``solver``, its ``seed`` and ``settings``, and the size of the θ ``grid``.
    """

    channel: Channel
    roots: tuple[Root, ...]
    paths: tuple[PathCount, ...]
    provenance: Provenance

    @property
    def optimum(self) -> Root | None:
        """The optimal root, or None if no root passed, as for white noise."""
        return next((root for root in self.roots if root.verdict == Verdict.OPTIMAL), None)

    @property
    def failed(self) -> int:
        """The number of paths that stayed unresolved. Each may hide a root."""
        return sum(count.failed for count in self.paths)

    def __iter__(self) -> Iterator[Root]:
        return iter(self.roots)

    def __len__(self) -> int:
        return len(self.roots)

    def to_frame(self) -> pd.DataFrame:
        """Return a table with one row per root and one column per attribute of `Root`."""
        return roots_frame(self.roots)

    def __repr__(self) -> str:
        if not self.paths:
            return (
                f"No isolated roots for {self.channel}\nThe noise is white: the optimal filter is "
                f"not unique, and the capacity is {rate_text(math.log1p(self.channel.snr) / 2)}."
            )
        endings = {str(s): sum(getattr(count, s) for count in self.paths) for s in Status}
        verdicts = Counter(root.verdict for root in self.roots)
        best = self.optimum
        lines = [
            f"{len(self)} roots of {self.channel}",
            f"  solver    {self.provenance.solver}, seed {self.provenance.seed}",
            f"  paths     {sum(endings.values())}: {_tally(endings.items())}",
            f"  verdicts  {_tally((v, verdicts[v]) for v in Verdict if verdicts[v])}",
            f"  capacity  {rate_text(best.nats)}, l = {best.l}" if best else "  no root is optimal",
        ]
        if self.failed:
            lines.append(f"  INCOMPLETE: {self.failed} paths failed, so roots may be missing")
        return "\n".join(lines)


def roots_frame(roots: Iterable[Root]) -> pd.DataFrame:
    import pandas as pd

    rows = [{**vars(x), "verdict": str(x.verdict), "status": str(x.status)} for x in roots]
    return pd.DataFrame(rows, columns=list(Root.__dataclass_fields__))


def _tally(counts: Iterable[tuple[str, int]]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts)
