"""Polished ends of paths: which are the same root, which are false, and how they are reported."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from flint import acb

from homotopy_fb._arrays import Complexes
from homotopy_fb._precision import precision
from homotopy_fb._solvers.limbs import bits_for, from_limbs
from homotopy_fb._solvers.protocol import Finite, Point, Status
from homotopy_fb._solvers.reduced import Chart, ZeroChart, recharted
from homotopy_fb._tracking.tracker import Polished

# A difference counts once it is this many times the estimated error.
SAFETY = 1e3
# A relative difference above this is plain in doubles; a smaller one is looked at in all limbs.
PLAIN = 1e-9


@dataclass(frozen=True, eq=False)
class Arrival:
    """The polished end of a path, in the chart that got there."""

    chart: Chart
    end: Polished

    @cached_property
    def zeros(self) -> list[complex]:
        return list(self._zero_limbs[:, 0].tolist())

    @cached_property
    def _zero_limbs(self) -> Complexes:
        return recharted(self.end.unknowns, type(self.chart), ZeroChart)

    @cached_property
    def is_spurious(self) -> bool:
        """Whether this solves the chart's equations but is no isolated root of the coefficient form.

        Both charts admit a pair x, 1/x that cancels from Y; `ZeroChart` also admits x_i = x_j.
        """
        if self._separation(self.zeros) > PLAIN:
            return False
        with precision(bits_for(self._zero_limbs.shape[1])):
            return self._separation(from_limbs(self._zero_limbs)) < SAFETY * self.end.accuracy

    def _separation(self, zeros: Sequence[complex] | Sequence[acb]) -> float:
        gaps = [abs(1 - x * y) for x, y in combinations(zeros, 2)]
        if isinstance(self.chart, ZeroChart):
            gaps += [abs(1 - x / y) for x, y in combinations(zeros, 2)]
        return min(map(float, gaps), default=1.0)


def _sizes(arrivals: Sequence[Arrival]) -> np.ndarray:
    """For each arrival, the sizes against which errors in its a, n and μ are measured."""
    l, moduli = arrivals[0].chart.l, np.abs([x.end.outputs[:, 0] for x in arrivals])
    moduli[:, :l] += np.minimum(moduli[:, l - 1 : l], 1.0)
    moduli[:, l:-1] = moduli[:, l:-1].max(axis=1, keepdims=True)
    moduli[:, -1] += 1e-3 * np.minimum(moduli[:, l], 1.0) ** 2
    return moduli


def _error(arrival: Arrival, status: Status) -> float:
    """A path that settles on a singular root is still about as far from it as its speed."""
    return arrival.end.accuracy + (arrival.end.speed if status is Status.SINGULAR else 0.0)


def coinciding(arrivals: Sequence[Arrival], status: Status = Status.REGULAR) -> list[list[int]]:
    """Group the indices of the arrivals that are one point."""
    if not arrivals:
        return []
    errors = [_error(arrival, status) for arrival in arrivals]
    l, sizes = arrivals[0].chart.l, _sizes(arrivals)
    keys = np.array([x.end.outputs[l - 1, 0] for x in arrivals])
    reach = (PLAIN + SAFETY * max(errors)) * sizes[:, l - 1]
    leader = list(range(len(arrivals)))
    for i, j in np.argwhere(np.tril(np.abs(keys[:, None] - keys) <= reach, -1)).tolist():
        pair = zip(arrivals[i].end.outputs.tolist(), arrivals[j].end.outputs.tolist(), strict=True)
        allowed = SAFETY * (errors[i] + errors[j]) * sizes[i]
        if all(_distance(*rows) <= most for rows, most in zip(pair, allowed, strict=True)):
            leader[i] = leader[j]
    groups: dict[int, list[int]] = {}
    for i, first in enumerate(leader):
        groups.setdefault(first, []).append(i)
    return list(groups.values())


def distinct(arrivals: Sequence[Arrival]) -> list[Arrival]:
    return [arrivals[group[0]] for group in coinciding(arrivals)]


def _distance(first: list[complex], second: list[complex]) -> float:
    limbs = first + [-limb for limb in second]
    return math.hypot(math.fsum(x.real for x in limbs), math.fsum(x.imag for x in limbs))


def _cleaned(values: Complexes, leading: Complexes, noise: np.ndarray) -> Complexes:
    """Set to zero each real or imaginary part whose leading limb is within the noise."""
    real = np.where(np.abs(leading.real) > noise, values.real, 0.0)
    return real + 1j * np.where(np.abs(leading.imag) > noise, values.imag, 0.0)


def as_roots(arrivals: Sequence[Arrival], status: Status = Status.REGULAR) -> list[Finite]:
    """Report each arrival as the root of one path."""
    if not arrivals:
        return []
    errors = [_error(arrival, status) for arrival in arrivals]
    l, noise = arrivals[0].chart.l, SAFETY * np.array(errors)[:, None]
    limbs, zeros = np.array([x.end.outputs[:, :2] for x in arrivals]), np.array([x.zeros for x in arrivals])
    limbs = _cleaned(limbs, limbs[..., :1], (noise * _sizes(arrivals))[..., None])
    zeros = np.sort(_cleaned(zeros, zeros, noise * np.abs(zeros)))
    points = [
        [Point(tuple(row[:l]), tuple(row[l:-1]), row[-1]) for row in rows]
        for rows in limbs.transpose(0, 2, 1).tolist()
    ]
    rows = zip(arrivals, errors, zeros.tolist(), points, strict=True)
    return [
        Finite(status, 1, tuple(x), point, correction, error, arrival.end.condition)
        for arrival, error, x, (point, correction) in rows
    ]
