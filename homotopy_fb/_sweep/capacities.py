"""The capacities of a whole grid of channels."""

import contextlib
import functools
import math
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from homotopy_fb._api import capacity
from homotopy_fb._base.arrays import Integers, Mask, Reals, frozen
from homotopy_fb._base.compiled import rounds_alike
from homotopy_fb._base.cores import MAX_CORES, available_cores
from homotopy_fb._base.display import NATS_PER_BIT
from homotopy_fb._base.errors import InputError, SolveError
from homotopy_fb._base.numbers import MAX_ORDER, read_choice, read_count
from homotopy_fb._base.pickling import public
from homotopy_fb._base.progress import Progress
from homotopy_fb._channel.channel import Channel, build_channel
from homotopy_fb._direct.batch import GAP, NATS, ZEROS, optima, plain_seconds
from homotopy_fb._direct.optimum import GAP_TOLERANCE
from homotopy_fb._sweep.normal_form import normal_forms

# The results of so many channels take 2.4 GB.
MAX_ENTRIES = 100_000_000
# A chunk holds this much work, in seconds of plain Python: compiled, a tenth of a second or so.
CHUNK_SECONDS = 30.0

# Some entries, the nats, l and gap of each, and which are known to be unstable.
Chunk = tuple[range, Reals, Mask]


@public
@dataclass(frozen=True, eq=False, repr=False)
class Capacities:
    """Checked feedback capacities, as read-only arrays of the grid's shape.

    Attributes
    ----------
    nats : ndarray
        The capacities in nats per channel use; NaN where an entry has no value.
    l : ndarray
        As `Capacity.l`; 0 where an entry has no value.
    gap : ndarray
        As `Capacity.gap`; NaN where an entry has no value.
    """

    nats: Reals
    l: Integers
    gap: Reals

    @property
    def bits(self) -> Reals:
        """The capacities in bits per channel use."""
        return frozen(self.nats / NATS_PER_BIT)

    def __repr__(self) -> str:
        found = self.bits[np.isfinite(self.nats)]
        span = f", {found.min():.6g} to {found.max():.6g} bits per use" if found.size else ""
        missing = f", {self.nats.size - found.size:,} NaN" if found.size < self.nats.size else ""
        return f"<Capacities of shape {self.nats.shape}{span}{missing}>"


@dataclass(frozen=True)
class ChannelGrid:
    """Views of the numbers as given. The last axis of ``above`` and ``below`` is one channel's."""

    above: NDArray[Any]
    below: NDArray[Any]
    power: NDArray[Any]
    factored: bool
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def order(self) -> int:
        """The highest order for which the arrays have room."""
        return max(self.above.shape[-1], self.below.shape[-1], 1) - (not self.factored)

    def index(self, entry: int) -> tuple[int, ...]:
        """The place in the grid of an entry, counted in row-major order."""
        return tuple(map(int, np.unravel_index(entry, self.shape)))

    def rows(self, entries: range) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Copies of ``above``, ``below`` and ``power`` with one row for each entry."""
        index = np.unravel_index(np.arange(entries.start, entries.stop), (1, *self.shape))
        return self.above[None][index], self.below[None][index], self.power[None][index]

    def channel(self, entry: int) -> Channel:
        """Read one entry exactly."""
        index = self.index(entry)
        first, second = ("alpha", "beta") if self.factored else ("num", "den")
        noise = {first: list(self.above[index]), second: list(self.below[index])}
        return build_channel({**noise, "power": self.power[index]})


def _require_room(entries: int) -> None:
    if entries > MAX_ENTRIES:
        raise InputError(
            f"the grid has {entries:,} channels, past the limit of {MAX_ENTRIES:,}; check the "
            "shapes of the arrays, or solve it in parts"
        )


def _array(values: ArrayLike, name: str) -> NDArray[Any]:
    if isinstance(values, Sequence):
        _require_room(len(values))
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        return np.where(values.mask, np.nan, values.data)
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(
            f"{name} has rows of different lengths; pad the shorter ones with zeros at the end"
        ) from None


def read_grid(power: ArrayLike, **given: ArrayLike | None) -> ChannelGrid:
    """Broadcast alpha and beta, or num and den, with the power. Their numbers are not yet read."""
    factored = "alpha" in given
    white = np.ones(0 if factored else 1)
    above, below = (np.atleast_1d(white if x is None else _array(x, n)) for n, x in given.items())
    limits = _array(power, "power")
    if max(above.shape[-1], below.shape[-1]) - (not factored) > MAX_ORDER:
        raise InputError(
            f"the last axis holds one channel's numbers, and is too long for the limit of order "
            f"{MAX_ORDER}; for many channels of order 1, add an axis, as in alpha[:, None]"
        )
    shapes = above.shape[:-1], below.shape[:-1], limits.shape
    _require_room(math.prod(map(max, zip_longest(*map(reversed, shapes), fillvalue=1))))
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        first, second = given
        raise InputError(
            f"{first} of shape {above.shape}, {second} of shape {below.shape} and power of shape "
            f"{limits.shape} do not broadcast; the last axis of {first} and {second} holds one "
            "channel's numbers, and their other axes must match the power's"
        ) from None
    above, below = (np.broadcast_to(x, (*shape, x.shape[-1])) for x in (above, below))
    return ChannelGrid(above, below, np.broadcast_to(limits, shape), factored, shape)


def _solve_chunk(grid: ChannelGrid, entries: range) -> Chunk:
    """Solve the entries that floats can read. The others are NaN, as are those left unsolved."""
    factors, snr, drift, clear, unstable = normal_forms(*grid.rows(entries), factored=grid.factored)
    values = np.full((len(entries), 3), (np.nan, 0, np.nan))
    table, _ = optima(np.ascontiguousarray(factors[clear]), snr[clear], drift[clear], GAP_TOLERANCE)
    solved = ~np.isnan(table[:, NATS])
    values[np.flatnonzero(clear)[solved]] = table[solved][:, [NATS, ZEROS, GAP]]
    return entries, values, unstable


def solved_chunks(grid: ChannelGrid, threads: int) -> Generator[Chunk, None, None]:
    """Solve all chunks, and yield them in order."""
    cost = plain_seconds(max(grid.order, 1))
    # A result must not depend on the size of its grid, and so on whether the kernels are compiled.
    optima.expect(cost * grid.size if rounds_alike() else math.inf)
    length = math.ceil(CHUNK_SECONDS / cost)
    parts = [range(grid.size)[start : start + length] for start in range(0, grid.size, length)]
    solve = functools.partial(_solve_chunk, grid)
    if threads == 1 or len(parts) < 2:
        yield from map(solve, parts)
        return
    _solve_chunk(grid, range(0))  # Compile in this thread, which Ctrl-C can reach.
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(solve, parts)


def _solve_alone(grid: ChannelGrid, entry: int, errors: str) -> tuple[float, int, float]:
    try:
        result = capacity(grid.channel(entry))
    except (InputError, SolveError) as error:
        if errors == "raise":
            place = f"at index {list(grid.index(entry))}: " if grid.shape else ""
            raise type(error)(f"{place}{error}") from None
        return math.nan, 0, math.nan
    return result.nats, result.l, result.gap


def capacities(
    *,
    alpha: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    num: ArrayLike | None = None,
    den: ArrayLike | None = None,
    power: ArrayLike,
    errors: str = "raise",
    threads: int | None = None,
) -> Capacities:
    """Compute the feedback capacities of a grid of channels, each checked as by `capacity`.

    The last axis of ``alpha``, ``beta``, ``num`` and ``den`` holds one channel's numbers, padded
    with zeros if need be. Their other axes broadcast with each other and with those of ``power``.

    Parameters
    ----------
    alpha, beta : array_like, optional
        Factors, as for `Channel.from_factors`. One of the two may be left out.
    num, den : array_like, optional
        Instead, coefficients as for `Channel.from_polynomials`. One that is left out is 1.
    power : array_like
        The limits on the input's average power.
    errors : str
        ``"raise"`` stops at the first entry that is bad or unsolved; ``"nan"`` makes it NaN.
    threads : int, optional
        How many threads to use; by default one for each core. The results do not depend on it.

    Returns
    -------
    Capacities
        Arrays of the broadcast shape.

    Raises
    ------
    InputError
        If the arrays do not broadcast or make more than 100,000,000 entries; or if an entry is
        no channel, and then the message gives its index.
    SolveError
        If an entry has no value that passes the checks. The message gives its index.

    Examples
    --------
    Two MA(1) channels down the rows, and three powers across:

    >>> alpha = np.array([0.0, 0.5])
    >>> hfb.capacities(alpha=alpha[:, None, None], power=[1, 3, 15]).bits.round(3)
    array([[0.5  , 1.   , 2.   ],
           [0.788, 1.266, 2.161]])
    >>> hfb.capacities(den=[[1, -0.5], [1, -2]], power=1, errors="nan").l
    array([1, 0])
    """
    factored = num is None and den is None
    if factored == (alpha is None and beta is None):
        raise InputError("give the noise one way: as alpha and beta, or as num and den")
    given = {"alpha": alpha, "beta": beta} if factored else {"num": num, "den": den}
    grid = read_grid(power, **given)
    errors = read_choice(errors, "errors", ("raise", "nan"))
    count = available_cores() if threads is None else read_count(threads, "threads", 1, MAX_CORES)
    table = np.empty((grid.size, 3))
    progress = Progress("Solving channels", grid.size)
    with contextlib.closing(solved_chunks(grid, count)) as chunks:
        for entries, values, unstable in chunks:
            undecided = np.flatnonzero(np.isnan(values[:, 0]) & ~(unstable & (errors == "nan")))
            progress.advance(len(entries) - len(undecided))
            for row in undecided:
                values[row] = _solve_alone(grid, entries[row], errors)
                progress.advance()
            table[entries.start : entries.stop] = values
    nats, l, gap = table.T.reshape(3, *grid.shape)
    return Capacities(frozen(nats), frozen(l, np.int64), frozen(gap))
