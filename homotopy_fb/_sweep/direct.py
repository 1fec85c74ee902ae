"""The direct method on all the points of a batch at once, as arrays of doubles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from homotopy_fb._base.arrays import EPSILON, Integers, Reals
from homotopy_fb._channel.noise import MAX_RATIO
from homotopy_fb._channel.notation import FIRST_INDEX, NOTATIONS, split_name
from homotopy_fb._sweep.capacities import ChannelGrid, read_grid, solved_chunks
from homotopy_fb._tables.parameters import Points

# Three roundings go into power / variance, and the capacity, being concave in the power, changes
# by no larger a fraction than the power does.
_QUOTIENT_ROUNDING = 2 * EPSILON


def _list(points: Points, stem: str) -> NDArray[Any]:
    """A row of entries for each point. A missing one is 0, and a missing polynomial is 1."""
    given = {split_name(name): column.numbers for name, column in points.columns.items()}
    first = FIRST_INDEX[stem]
    last = max((index for name, index in given if name == stem), default=first)
    blank = np.full(len(points), np.nan)
    entries = np.stack([given.get((stem, i), blank) for i in range(first, last + 1)], axis=1)
    missing = np.isnan(entries)
    entries[missing] = 0
    if first == 0:
        entries[missing.all(axis=1), 0] = 1
    return entries if stem in ("alpha", "beta") else entries.real


def _rows_in(points: Points, notation: tuple[str, ...]) -> Integers:
    """The rows that may be rounded, and have a power and values of this notation alone."""
    chosen = points.roundable()
    used = np.zeros(len(points), bool)
    for name, column in points.columns.items():
        stem = split_name(name)[0]
        given = ~np.isnan(column.numbers)
        if stem in notation:
            used |= given
        else:
            chosen &= given == (name == "power")
        if stem not in ("alpha", "beta"):
            chosen &= column.numbers.imag == 0
    return np.flatnonzero(chosen & used)


def _grid(points: Points, notation: tuple[str, ...]) -> tuple[ChannelGrid, Reals]:
    """The channels, and the variance that the power has been divided by."""
    power = points.columns["power"].numbers.real
    lists = {stem: _list(points, stem) for stem in notation[:2]}
    variance = np.ones(len(points))
    if "ar" not in notation:
        return read_grid(power, **lists), variance
    if "variance" in points.columns:
        variance = np.nan_to_num(points.columns["variance"].numbers.real, nan=1)
        variance[(variance <= 1 / MAX_RATIO) | (variance >= MAX_RATIO)] = np.nan
    # These look like lag polynomials, of which the single call warns.
    variance[(lists["ar"][:, 0] == 1) & (lists["ma"][:, 0] == 1)] = np.nan
    num, den = (np.insert(x, 0, 1, axis=1) for x in (lists["ma"], -lists["ar"]))
    with np.errstate(over="ignore"):
        return read_grid(power / variance, num=num, den=den), variance


def solve_arrays(points: Points) -> tuple[Reals, Reals, Reals]:
    """The capacity in nats, l and the gap, as `capacities` finds them in floats.

    A point with NaN is left to be done alone, so that the sweep can give its route or its fault:
    one that is bad, or needs exact arithmetic, or is white and has a closed form.
    """
    nats, l, gap = table = np.full((3, len(points)), np.nan)
    for notation in NOTATIONS:
        rows = _rows_in(points, notation)
        if not len(rows):
            continue
        grid, variance = _grid(points.at(rows), notation)
        table[:, rows] = np.vstack([values for _, values, _ in solved_chunks(grid, threads=1)]).T
        gap[rows] += _QUOTIENT_ROUNDING * nats[rows] * (variance != 1)
        terms = np.count_nonzero(np.hstack([grid.above, grid.below]), axis=1)
        nats[rows[terms == (0 if grid.factored else 2)]] = np.nan
    return nats, l, gap
