"""The paper's Algorithm 3.5, as its Example 4.3 implements it: a rising series of lower bounds.

The filter has the unified form C = (y_1 z + … + y_k z^k) / ∏(1 − x_i z), in coordinates without
bounds. The first k are artanh of the denominator's reflection coefficients, so it is always stable.
The other k weigh an orthonormal basis for that denominator, so their length is the power.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial.polynomial import polyfromroots, polyval
from scipy.optimize import brentq, minimize

from homotopy_fb._algebra.polynomials import is_stable
from homotopy_fb._algebra.quadrature import graded_edges, rule
from homotopy_fb._base.arrays import Complexes, Reals
from homotopy_fb._base.compiled import kernel
from homotopy_fb._base.cores import one_blas_thread
from homotopy_fb._base.display import NATS_PER_BIT, Summarised, Summary, interval_text
from homotopy_fb._base.errors import InputError, SolveError
from homotopy_fb._base.numbers import read_count, read_positive, read_seed
from homotopy_fb._base.pickling import public
from homotopy_fb._base.precision import rational
from homotopy_fb._channel.channel import Channel, require_channel
from homotopy_fb._checks.independent.filter_check import Loop, dual_bound
from homotopy_fb._direct.feedback import Filter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The unified form has expanded coefficients, which lose too much accuracy above this order.
MAX_ITERATION_ORDER = 10
# A run ends when a step gains less than this fraction of the tolerance.
LEAST_GAIN = 1e-3
# No coordinate moves further in one step, so that the step's quadrature stays adequate.
LONGEST_MOVE = 1.0
# Each start is the best of this many random ones.
DRAWS = 4
# Far more steps or restarts than any run has needed.
MAX_COUNT = 1_000_000
# A start's rate is sought between these logarithms: from what a double can hold, to past any power.
LOG_RATES = (-30, 5)
# A filter aims this fraction below the power limit, to leave room for rounding its coefficients.
POWER_MARGIN = 1e-12
# A power that is this fraction below the limit is truly below it, although both are rounded.
POWER_CLEARANCE = 1e-15
# Each step is solved to rounding, since the last ones gain no more than that.
LBFGS_OPTIONS = {"maxcor": 20, "ftol": 1e-15, "gtol": 1e-9, "maxiter": 100}


@public
@dataclass(frozen=True)
class Iteration(Summarised):
    """The best run of the iterative algorithm.

    Attributes
    ----------
    nats : float
        The rate of ``filter``: a lower bound on the capacity.
    filter : Filter
        A filter within the power limit.
    history : tuple of float
        The rate in nats at the start of the run and after each step.
    upper_nats : float
        The least dual upper bound that any run gave.
    status : str
        ``"converged"`` if the two bounds are within the tolerance, and otherwise ``"stalled"``.
    runs : int
        The number of starts that were tried.
    """

    nats: float
    filter: Filter
    history: tuple[float, ...]
    upper_nats: float
    status: str
    runs: int

    @property
    def bits(self) -> float:
        """The lower bound in bits per channel use."""
        return self.nats / NATS_PER_BIT

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw how far each step's rate is below the upper bound.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        InputError
            If ``ax`` is not one set of axes.

        Examples
        --------
        >>> hfb.iterate(hfb.Channel.from_factors(0.5, 0, power=1)).plot().get_xlabel()
        'step'
        """
        from homotopy_fb._base.figures import panels
        from homotopy_fb._base.plots import draw_convergence

        (axes,) = panels(ax, 1)
        draw_convergence(axes, self.history, self.upper_nats, self.status)
        return axes

    def _summary(self) -> Summary:
        return "The iterative lower bound", [
            ("rate", interval_text(self.nats, self.nats)[0]),
            ("below the upper bound by", f"{self.upper_nats - self.nats:.1e} nats"),
            ("status", self.status),
            ("runs", f"{self.runs}; the best took {len(self.history) - 1} steps"),
        ]


@kernel
def coefficients(point: Reals, snr: float) -> tuple[Reals, Reals]:
    """The numerator and the denominator at the given power, by Levinson's recursion.

    Row 0 of each holds the coefficients, and row 1 + i their derivatives by coordinate i.
    """
    k = len(point) // 2
    num = np.zeros((2 * k + 1, k + 1))
    den = np.zeros((2 * k + 1, k + 1))
    den[0, 0] = 1
    length = np.sum(point[k:] ** 2)
    for j in range(k):
        reflection = np.tanh(point[j])
        cosine = 1 / np.cosh(point[j])
        before = den.copy()
        for i in range(j + 1):
            for row in range(2 * k + 1):
                num[row, i + 1] = cosine * (num[row, i + 1] + point[k + j] * before[row, j - i])
                den[row, i + 1] += reflection * before[row, j - i]
            num[1 + j, i + 1] -= reflection * num[0, i + 1]
            num[1 + k + j, i + 1] += cosine * before[0, j - i]
            den[1 + j, i + 1] += cosine**2 * before[0, j - i]
    for i in range(k + 1):
        for j in range(k):
            num[1 + k + j, i] -= num[0, i] * point[k + j] / length
        for row in range(2 * k + 1):
            num[row, i] *= np.sqrt(snr / length)
    return num, den


@kernel
def response(num: Reals, den: Reals, z: complex) -> tuple[complex, complex]:
    """C at z, and 1 over its denominator."""
    above, below = 0j, 0j
    for i in range(num.shape[1] - 1, -1, -1):
        above = above * z + num[0, i]
        below = below * z + den[0, i]
    reciprocal = below.conjugate() * (1 / (below.real**2 + below.imag**2))
    return above * reciprocal, reciprocal


@kernel
def objective(
    point: Reals, snr: float, z: Complexes, noise: Complexes, weights: Reals
) -> tuple[float, Reals]:
    """Σ weights / S_Y over the nodes z, and its gradient."""
    num, den = coefficients(point, snr)
    total = 0.0
    by_num, by_den = np.zeros(num.shape[1]), np.zeros(num.shape[1])
    for node in range(len(z)):
        c, reciprocal = response(num, den, z[node])
        y = c + noise[node]
        inverse = 1 / (y.real**2 + y.imag**2)
        total += weights[node] * inverse
        partial = -2 * weights[node] * inverse**2 * y.conjugate() * reciprocal
        for i in range(1, len(by_num)):
            partial *= z[node]
            by_num[i] += partial.real
            by_den[i] -= (partial * c).real
    gradient = np.zeros(len(point))
    for j in range(len(point)):
        for i in range(len(by_num)):
            gradient[j] += num[1 + j, i] * by_num[i] + den[1 + j, i] * by_den[i]
    return total, gradient


def coordinates(num: Reals, den: Reals) -> Reals:
    """The inverse of `coefficients`, for a stable denominator."""
    angles, weights = [], []
    rest = num[1:]
    while len(den) > 1:
        reflection = den[-1]
        den = (den - reflection * den[::-1])[:-1] / (1 - reflection**2)
        rest = rest / np.sqrt(1 - reflection**2)
        angles.append(np.arctanh(reflection))
        weights.append(rest[-1])
        rest = (rest - rest[-1] * den[::-1])[:-1]
    return np.concatenate([angles[::-1], np.flip(weights) / np.linalg.norm(weights)])


def _start(
    channel: Channel, pairs: int, reals: int, rng: np.random.Generator
) -> tuple[float, Reals]:
    """Put zeros of Y at random angles, as deep as the power allows; return the rate too."""
    angles = np.exp(1j * rng.uniform(0, np.pi, pairs))
    directions = np.concatenate([angles, angles.conj(), rng.choice([-1, 1], reals)])
    shares = rng.uniform(0.2, 1, pairs + reals)
    shares = np.concatenate([shares[:pairs], shares]) / (shares.sum() + shares[:pairs].sum())

    def interpolate(log_rate: float) -> tuple[Complexes, Complexes, float]:
        """The least C with C = −H at the zeros x, by Szegő's kernel, and log of its power / P."""
        x = directions * np.exp(-math.exp(log_rate) * shares)
        wanted = -channel.transfer(x) / (channel.gain * x)
        y = np.linalg.solve(1 / (1 - np.outer(x, x)), wanted)
        return x, y, math.log(abs(y @ wanted) / channel.snr)

    high = math.log(math.log1p(channel.snr))
    while interpolate(high)[2] < 0 and high < LOG_RATES[1]:
        high += 0.5
    log_rate = brentq(lambda guess: interpolate(guess)[2], LOG_RATES[0], high, xtol=1e-3)
    x, y, _ = interpolate(log_rate)
    spare = rng.uniform(-0.5, 0.5, max(channel.order, 1) - len(x))
    poles = np.concatenate([x, spare])
    num = sum(weight * polyfromroots(np.delete(poles, i))[::-1] for i, weight in enumerate(y))
    return math.exp(log_rate), coordinates(np.append(0, num.real), polyfromroots(poles)[::-1].real)


def _starts(channel: Channel, rng: np.random.Generator) -> Iterator[Reals]:
    """Go through the numbers of real and complex zeros again and again, the best-looking first."""
    k = max(channel.order, 1)
    shapes = [(pairs, l - 2 * pairs) for l in range(1, k + 1) for pairs in range(l // 2 + 1)]
    while True:
        best = []
        for shape in shapes:
            drawn = []
            for _ in range(DRAWS):
                with contextlib.suppress(ValueError, np.linalg.LinAlgError):
                    drawn.append(_start(channel, *shape, rng))
            best += sorted(drawn, key=lambda start: -start[0])[:1]
        if not best:
            return
        yield from (point for _, point in sorted(best, key=lambda start: -start[0]))


def _feasible(channel: Channel, point: Reals) -> tuple[Filter, Loop] | None:
    """Round a point to a filter whose exact power is within the limit."""
    num, den = (rows[0] for rows in coefficients(point, channel.snr * (1 - POWER_MARGIN)))
    if not (np.isfinite(point).all() and is_stable([rational(c) for c in den])):
        return None
    # For under 1% of hard filters that margin is too small: scale down by what rounding added.
    for _ in range(3):
        loop = Loop(channel, num * channel.gain, den)
        if not 0 < loop.power < math.inf:
            break
        if loop.power < channel.snr * (1 - POWER_CLEARANCE):
            return Filter(num * channel.gain, den), loop
        num = num * math.sqrt(channel.snr / loop.power) * (1 - 10 * POWER_CLEARANCE)
    return None


def _step(channel: Channel, point: Reals, filter: Filter, loop: Loop) -> Reals:
    """Descend from the current filter, whose output spectrum is S⁽ⁿ⁾, to a minimum of ∫ S⁽ⁿ⁾/S."""
    poles = [*(-beta for beta in channel.beta), *np.roots(filter.den)]
    theta, weights = rule(graded_edges([*poles, *loop.zeros]))
    z = np.exp(1j * theta)
    scale = 1 / min(loop.nats, 1.0)  # The objective varies about as much as the rate.
    noise = channel.transfer(z) / channel.gain
    spectrum = np.abs(noise + polyval(z, filter.num / channel.gain) / polyval(z, filter.den)) ** 2
    found = minimize(
        objective,
        point,
        args=(channel.snr, z, noise, scale * weights * spectrum),
        jac=True,
        method="L-BFGS-B",
        bounds=[(x - LONGEST_MOVE, x + LONGEST_MOVE) for x in point],
        options=LBFGS_OPTIONS,
    )
    angles, weights = np.split(found.x, 2)
    return np.concatenate([angles, weights / np.linalg.norm(weights)])


def _run(channel: Channel, point: Reals, least_gain: float) -> Iterator[tuple[Filter, Loop]]:
    """The filters of one run, for as long as the rate rises."""
    rate = 0.0
    while current := _feasible(channel, point):
        filter, loop = current
        if not loop.nats > rate:
            return
        yield current
        if rate and loop.nats - rate < least_gain:
            return
        point = _step(channel, point, filter, loop)
        rate = loop.nats


def iterate(
    channel: Channel,
    *,
    seed: int = 0,
    restarts: int = 24,
    steps: int = 200,
    tolerance: float = 1e-8,
) -> Iteration:
    """Bound the capacity from below by the paper's iterative algorithm, from random starts.

    Parameters
    ----------
    channel : Channel
        A channel of order 10 or less.
    seed : int
        Chooses the starts.
    restarts : int
        The most further runs to make after the first.
    steps : int
        The most steps in one run.
    tolerance : float
        Stop once the dual upper bound is this close, in nats.

    Returns
    -------
    Iteration

    Raises
    ------
    InputError
        If the order is above 10, or an option is out of range.
    SolveError
        If the power is so small that no start has a rate above 0 in double precision.

    Examples
    --------
    >>> found = hfb.iterate(hfb.Channel.from_factors(0.5, 0, power=1))
    >>> found.status, round(found.nats, 6)
    ('converged', 0.546191)
    """
    if require_channel(channel).order > MAX_ITERATION_ORDER:
        raise InputError(
            f"the iterative algorithm takes orders up to {MAX_ITERATION_ORDER}; use capacity"
        )
    wanted = read_positive(tolerance, "tolerance")
    length = 1 + read_count(steps, "steps", 0, MAX_COUNT)
    most_runs = 1 + read_count(restarts, "restarts", 0, MAX_COUNT)
    starts = _starts(channel, np.random.default_rng(read_seed(seed)))
    best: list[tuple[Filter, Loop]] = []
    upper = math.inf
    runs = 0
    with np.errstate(all="ignore"), one_blas_thread():
        for point in itertools.islice(starts, most_runs):
            run = list(itertools.islice(_run(channel, point, LEAST_GAIN * wanted), length))
            runs += 1
            if run and (not best or run[-1][1].nats > best[-1][1].nats):
                best = run
                upper = min(upper, dual_bound(channel, run[-1][1]))
                if upper - best[-1][1].nats <= wanted:
                    break
    if not best:
        raise SolveError("no start has a zero inside the disc in double precision; raise the power")
    history = tuple(loop.nats for _, loop in best)
    status = "converged" if upper - history[-1] <= wanted else "stalled"
    return Iteration(history[-1], best[-1][0], history, upper, status, runs)
