"""Zeros and peaks of a spectrum that are too sharp for any grid, found as factors (1 − xz)^m.

At a distance d from such a factor, S is proportional to (d² + width²)^m. So on either side log S is
sampled at distances that halve, and m is read from the slope where that is steadiest.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from homotopy_fb._algebra.quadrature import Function, extrema
from homotopy_fb._base.arrays import Complexes, Reals
from homotopy_fb._bounds.circle import wrapped

# An extremum is sharp if S changes by more than a factor e within this many radians of it.
SHARP_WITHIN = 1e-3
# Each factor slows every evaluation of H, so only the sharpest extrema are tried.
MAX_SINGULARITIES = 32
# An order is whole if it is this close to it, and S follows a power law if within this share.
FIT = 0.02
# A slope is steady if it changes by less than this share over two halvings of the distance.
STEADY_SLOPE = 0.2
# A factor with a width fits if log S stays this close to it all the way in.
WIDTH_FIT = 0.1
# A width under this is below what a double resolves of θ, so the zero or pole is exact.
LEAST_WIDTH = 1e-13
# This close to an exact zero or pole, the rounding of θ itself spoils S, and the factor stands in.
LEAST_CORE = 1e-9
# Not powers of 2, at which a formula can round far better than it does elsewhere.
DISTANCES = 0.9 * 2.0 ** -np.arange(4, 38)


class Singularity(NamedTuple):
    """The factor (1 − xz)^order, with x = exp(−width − i place). ``height`` is log S nearby.

    Rounding may hide an exact zero, as it does that of 1 + cos θ. So within ``core`` radians of the
    place, the factor stands in for S wherever their `linearised` values differ by no more than
    ``rounding``. ``error`` is about what that rounding can do to the mean of log S.
    """

    place: float
    order: float
    height: float
    width: float = 0.0
    core: float = 0.0
    rounding: float = math.inf
    error: float = 0.0

    @property
    def x(self) -> complex:
        return complex(np.exp(-self.width - 1j * self.place))

    def linearised(self, logs: Any) -> Any:
        """The power of S that vanishes here and that rounding adds to, over that at ``height``."""
        return np.exp(np.minimum((logs - self.height) / np.clip(self.order, -1, 1), 300))

    def log(self, theta: Reals) -> Complexes:
        exponent = 1j * (theta - self.place) - max(self.width, 1e-20)
        return np.asarray(self.order * np.log(-np.expm1(exponent)))


def _rounding(logs: Function, factor: Singularity, distance: float) -> float:
    """The rounding in a function, from differences so high that its shape has died out in them."""
    values = factor.linearised(logs(factor.place + distance * (1 + np.arange(64) / 1009)))
    return float(np.abs(np.diff(values, 6)).max() / 4)


def _power_law(even: Reals) -> tuple[int, float] | None:
    """The index of the distance at which the slope is steadiest, and the order that it shows."""
    orders = -np.diff(even) / math.log(4)
    changes = np.abs(np.diff(orders)) / np.maximum(np.abs(orders[1:]), 1e-9)
    unsteadiness = np.where(np.abs(orders[1:-1]) > FIT, changes[:-1] + changes[1:], np.inf)
    if not unsteadiness.min() < STEADY_SLOPE:
        return None
    k = int(unsteadiness.argmin()) + 1
    order = float(orders[k])
    return k, round(order) if abs(order - round(order)) < FIT else order


def _with_width(logs: Function, factor: Singularity, even: Reals, k: int) -> Singularity | None:
    """The factor with the width that S shows at the place itself, if S follows it from k in."""
    rise = (factor.height - logs(np.array([factor.place]))[0]) / factor.order
    width = DISTANCES[k] / math.sqrt(math.expm1(min(max(rise, 1e-9), 200)))
    squares = DISTANCES[k:] ** 2 + width**2
    expected = factor.height + factor.order * np.log(squares / squares[0])
    if not np.abs(expected - even[k:]).max() < WIDTH_FIT:
        return None
    if width < LEAST_WIDTH:
        return factor._replace(core=LEAST_CORE)
    error = width * _rounding(logs, factor, width) / factor.linearised(even[-1])
    return factor._replace(width=width, error=error)


def _with_core(logs: Function, factor: Singularity, even: Reals, k: int) -> Singularity | None:
    """The exact factor, if S follows it from k in but for rounding, with the core of least error.

    Rounding spoils the cubic that is drawn across a narrow core, and curvature spoils a wide one.
    """
    rounding = _rounding(logs, factor, DISTANCES[k])
    power_law = 2 * factor.order * np.log(DISTANCES / DISTANCES[k])
    expected = factor.linearised(factor.height + power_law[k:])
    if not np.all(np.abs(factor.linearised(even[k:]) - expected) < FIT * expected + rounding):
        return None
    rest = (even - power_law)[: k + 1]
    centres = (4 * rest[1:] - rest[:-1]) / 3  # Richardson's extrapolation to the place
    truncation = np.abs(np.diff(centres, prepend=rest[0]))
    cores = DISTANCES[1 : k + 1]
    errors = cores * (rounding / factor.linearised(even[1 : k + 1]) + truncation) / np.pi
    return factor._replace(core=cores[errors.argmin()], rounding=rounding, error=errors.min())


def _fit(logs: Function, place: float) -> tuple[Singularity | None, float]:
    """The factor that S follows towards a place, if any, and the distance where it is clearest."""
    after, before = logs(place + DISTANCES), logs(place - DISTANCES)
    even, odd = (after + before) / 2, (after - before) / 2
    law = _power_law(even)
    if law is None:
        return None, 0.0
    k, order = law
    bare = Singularity(place, order, height=even[k])
    factor = _with_width(logs, bare, even, k)
    if factor:
        return factor, DISTANCES[k]
    # Rounding hides the extremum, but the odd part of log S shows how far off centre this is.
    offset = (2 * odd[k] - odd[k - 1]) * DISTANCES[k] / (3 * order)
    factor = _with_core(logs, bare, even, k)
    return factor and factor._replace(place=place - offset), DISTANCES[k]


def find_singularities(logs: Function, edges: Reals, even: bool) -> list[Singularity]:
    """Fit the sharp extrema of log S, around which adaptive panels have crowded their edges."""
    mirrored = np.r_[-edges[1], edges, 2 * np.pi - edges[-2]]
    points = mirrored if even else np.r_[edges[-2] - 2 * np.pi, edges]
    values = logs(points)
    inner = points[1:-1]
    contrast = values[1:-1] - (logs(inner - SHARP_WITHIN) + logs(inner + SHARP_WITHIN)) / 2
    rises = np.diff(values)
    score = np.where(rises[:-1] * rises[1:] <= 0, np.abs(contrast), 0)
    found: list[Singularity] = []
    for _ in range(MAX_SINGULARITIES):
        i = int(score.argmax())
        if score[i] < 1:
            break
        (place,) = extrema(logs, points[[i]], points[[i + 2]], np.sign(contrast[[i]]), 16)
        factor, reach = _fit(logs, place)
        score[i] = score[np.abs(wrapped(inner - place)) < reach] = 0
        if not factor or any(abs(wrapped(np.array(x.place - place))) < reach for x in found):
            continue
        end = np.pi * round(place / np.pi)
        if not even:
            found.append(factor)
        elif abs(factor.place - end) > reach:
            found += [factor, factor._replace(place=-factor.place)]
        else:
            centred, _ = _fit(logs, end)
            found += [centred._replace(place=end)] if centred else []
    return found
