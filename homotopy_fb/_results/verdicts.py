"""The filter: give every root a verdict, and pick out the optimum."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from flint import fmpq, fmpq_poly

from homotopy_fb._arrays import Complexes
from homotopy_fb._channel.channel import Channel, enclosure
from homotopy_fb._results.roots import PathCount, Provenance, Root, RootSet, Verdict
from homotopy_fb._solvers.protocol import Endings, Finite, Status
from homotopy_fb._systems.polynomials import in_cosines, is_stable

# S_Y may fall below μ by this fraction, beyond the root's own error: at a change of l it touches.
SPECTRUM_TOLERANCE = 1e-20
# A root's error is taken to be this many times its estimate.
SAFETY = 100
# A condition that fails by this much in doubles needs no exact test.
PLAIN_FAILURE = 1e-6
# The channel's coefficients enter the exact tests rounded to this many bits, beyond any root's.
CHANNEL_BITS = 128


def _exact(values: Sequence[complex], corrections: Sequence[complex]) -> list[fmpq]:
    return [
        fmpq(*x.real.as_integer_ratio()) + fmpq(*y.real.as_integer_ratio())
        for x, y in zip(values, corrections, strict=True)
    ]


@functools.lru_cache(maxsize=32)
def _powers_on_grid(points: int, degree: int) -> Complexes:
    return np.exp(1j * np.outer(np.linspace(0, np.pi, points), np.arange(degree + 1)))


def _has_root_in_interval(f: fmpq_poly) -> bool:
    """Sturm's test for a zero in [−1, 1]."""
    chain = [f, f.derivative()]
    while chain[-1] != 0:
        chain.append(-(chain[-2] % chain[-1]))

    def sign_changes(c: int) -> int:
        signs = [value > 0 for g in chain if (value := g(c)) != 0]
        return sum(x != y for x, y in pairwise(signs))

    return bool(f(-1) == 0 or f(1) == 0 or sign_changes(-1) != sign_changes(1))


def spectrum_stays_above(r: Sequence[fmpq], q: Sequence[fmpq], level: fmpq) -> bool:
    """Decide exactly whether |r|² > level |q|² at every θ. r and q have the same length."""
    excess = fmpq_poly(r) * fmpq_poly(r[::-1]) - level * fmpq_poly(q) * fmpq_poly(q[::-1])
    f = fmpq_poly(in_cosines([excess[i] for i in range(2 * len(r) - 1)]))
    return bool(f(0) > 0) and not _has_root_in_interval(f)


class Judge:
    """Tests roots against the optimality conditions of one channel."""

    def __init__(self, channel: Channel, grid: int) -> None:
        balls = enclosure(channel, CHANNEL_BITS)
        self._p, self._q = ([c.mid().fmpq() for c in f] for f in (balls.p, balls.q))
        self._powers = _powers_on_grid(grid, channel.order)
        self._q_squared = self._on_grid(self._q)

    def _on_grid(self, f: Sequence[fmpq]) -> np.ndarray:
        return np.abs(self._powers @ [float(c) for c in f]) ** 2

    def verdict(self, root: Finite) -> Verdict:
        point, correction = root.point, root.correction
        if any(c.imag for c in (*point.a, *point.n, point.mu)):
            return Verdict.NOT_REAL
        if max(map(abs, root.zeros)) > 1 + PLAIN_FAILURE:
            return Verdict.OUTSIDE
        a = [fmpq(1), *_exact(point.a, correction.a)]
        stretch = 1 + fmpq(*(SAFETY * root.accuracy).as_integer_ratio())
        if not is_stable([c * stretch**i for i, c in enumerate(a)]):
            return Verdict.OUTSIDE
        if root.false:
            return Verdict.FALSE_ROOT
        if root.degenerate:
            return Verdict.WRONG_MULTIPLICITY
        n = fmpq_poly([0, *_exact(point.n, correction.n)])
        outer = (n * fmpq_poly(self._q) + fmpq_poly(self._p) * fmpq_poly(a)) // fmpq_poly(a[::-1])
        r = [outer[i] for i in range(len(self._q))]
        if not is_stable(r):
            return Verdict.FURTHER_ZERO
        return Verdict.OPTIMAL if self._fills(r, root) else Verdict.OUTPUT_SPECTRUM

    def _fills(self, r: Sequence[fmpq], root: Finite) -> bool:
        """Whether 0 < μ ≤ S_Y: first on the grid, and then exactly."""
        mu, on_grid = root.point.mu.real, self._on_grid(r)
        if not mu > 0 or np.min(on_grid - mu * self._q_squared) < -PLAIN_FAILURE * on_grid.max():
            return False
        (level,) = _exact([mu], [root.correction.mu])
        allowed = fmpq(*tolerance(root.accuracy).as_integer_ratio())
        return spectrum_stays_above(r, self._q, level * (1 - allowed))


def tolerance(accuracy: float) -> float:
    """The fraction by which S_Y may fall below μ at an optimal root of the given accuracy."""
    return SPECTRUM_TOLERANCE + SAFETY * accuracy


def _as_root(l: int, root: Finite, verdict: Verdict) -> Root:
    point, last = root.point, root.point.a[-1]
    nats = -math.log(abs(last)) - (root.correction.a[-1] / last).real if last else math.inf
    return Root(
        l=l,
        zeros=root.zeros,
        verdict=verdict,
        nats=nats,
        status=root.status,
        paths=root.paths,
        a=point.a,
        n=point.n,
        water_level=point.mu,
        accuracy=root.accuracy,
        condition=root.condition,
        pattern=root.pattern,
        a_correction=root.correction.a,
    )


def _break_ties(roots: list[Root]) -> list[Root]:
    """The optimum is unique. Roots that pass within the tolerance yield to a higher rate."""
    passed = [root for root in roots if root.verdict is Verdict.OPTIMAL]
    if len(passed) < 2:
        return roots
    best = min(passed, key=lambda x: (x.accuracy > 1e-18, abs(_exact(x.a, x.a_correction)[-1])))
    losers = {id(root) for root in passed if root is not best}
    return [replace(x, verdict=Verdict.OUTPUT_SPECTRUM) if id(x) in losers else x for x in roots]


def _place(root: Root) -> tuple[object, ...]:
    return root.l, root.pattern, [(c.real, c.imag) for c in (*root.a[::-1], *root.n)]


def _count(endings: Endings) -> PathCount:
    regular = sum(root.paths for root in endings.finite if root.status is Status.REGULAR)
    singular = sum(root.paths for root in endings.finite) - regular
    return PathCount(endings.l, regular, singular, endings.diverged, endings.failed)


def judged(channel: Channel, systems: Sequence[Endings], provenance: Provenance) -> RootSet:
    """Turn what a solver found into a set of roots with verdicts, in a fixed order."""
    judge = Judge(channel, provenance.grid)
    roots = [_as_root(s.l, root, judge.verdict(root)) for s in systems for root in s.finite]
    ordered = sorted(_break_ties(roots), key=_place)
    return RootSet(channel, tuple(ordered), tuple(map(_count, systems)), provenance)
