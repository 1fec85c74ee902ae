"""The search for the global optimum, and the one entry to the kernels, for one channel or many.

It is an exchange method: add zeros where the condition S_Y ≥ μ fails, let Newton's method place or
drop them, and repeat. Every lattice on the way needs just the given power, so the rate only rises.
"""

import math
from typing import NamedTuple

import numpy as np

from homotopy_fb._base.arrays import Complexes, Reals
from homotopy_fb._base.compiled import Staged, compilable
from homotopy_fb._direct.lattice import log_snr, modulus, rate, with_zeros
from homotopy_fb._direct.newton import SIGMA_ROUNDING, deflated, local_maximum
from homotopy_fb._direct.optimality import (
    RATE_ROUNDING,
    Assessment,
    assess,
    further_zeros,
    noise_factor,
    scan,
)
from homotopy_fb._direct.power import match_power

# The dip share and the rough tolerance of `exchange`: quick at first, and then more careful.
ATTEMPTS = ((0.5, 1e-4), (0.99, 1e-6), (1.0, 0.0))
# A dip of this relative depth is rounding, and calls for no new zero.
NEGLIGIBLE_DIP = 1e-13
# The way to an optimum with l ≤ k zeros may pass through this many more.
SPARE_ZEROS = 4
# Each zero should need one round to be added and one to be placed; so many rounds more are allowed.
SPARE_ROUNDS = 10
# A new zero starts with −log |x| no more than this, and is moved four times nearer the circle until
# the rate does not fall. After so many moves it would be on the circle, to rounding.
MAX_DEPTH = 0.5
MAX_MOVES = 30
# A relative gap below this is not worth another try.
GOOD_GAP = 1e-13
# Gaps within this factor are alike, and then the later lattice is kept. Near a change of l, the
# earlier one may still have a spare zero.
SIMILAR_GAP = 10

# The columns of the table that `optima` returns.
NATS, ZEROS, LEVEL, GAP = range(4)


class Candidate(NamedTuple):
    """A lattice, with its water level and its duality gap."""

    lattice: Reals
    level: float
    gap: float


@compilable
def first_lattice(factors: Complexes, snr: float) -> Reals:
    """Put zeros where the noise is weakest, which is the optimum as the power tends to 0."""
    empty = np.zeros((1, 2))
    empty[0, 0] = 1.0
    minima, least, _ = scan(empty, noise_factor(factors))
    angles = [theta for theta, value in minima if value == least]
    lattice = with_zeros(empty, [complex(-1.0, angles[0] if angles else 0.0)])
    match_power(lattice, factors, snr, math.log(snr), 1.0)
    return lattice


@compilable
def deep_dips(found: Assessment, share: float) -> list[float]:
    """The θ at which S_Y is clearly below μ, and by at least a share of the most that it is."""
    clear = found.level * (1 - NEGLIGIBLE_DIP - found.level_error)
    deep = found.least + (1 - share) * (found.level - found.least)
    return [theta for theta, value in found.minima if value <= min(clear, deep)]


@compilable
def with_zeros_at(angles: list[float], lattice: Reals, factors: Complexes, snr: float) -> Reals:
    """Add zeros at the given angles, near enough to the circle that the rate does not fall."""
    sigma = log_snr(lattice)
    depth = min(rate(lattice) / (len(lattice) + len(angles)), MAX_DEPTH)
    for _ in range(MAX_MOVES):
        trial = with_zeros(lattice, [complex(-depth, angle) for angle in angles])
        if match_power(trial, factors, snr, sigma, 1.0) > sigma - SIGMA_ROUNDING:
            return trial
        depth /= 4
    return lattice


@compilable
def exchange(
    factors: Complexes, snr: float, factor_error: float, dip_share: float, rough_tolerance: float
) -> Candidate:
    """Add and place zeros until the conditions hold. The result has the least gap that was met.

    While zeros are still being added, Newton's method stops at the rough tolerance.
    """
    lattice = first_lattice(factors, snr)
    best = Candidate(lattice, np.nan, np.inf)
    tolerance = rough_tolerance
    has_deflated = False
    for _ in range(2 * len(factors) + SPARE_ROUNDS):
        lattice = local_maximum(lattice, factors, snr, tolerance)
        found = assess(lattice, factors, snr, factor_error)
        latest = Candidate(lattice, found.level / (lattice[0, 0] * lattice[0, 0]), found.gap)
        if latest.gap < best.gap:
            best = latest
        dips = deep_dips(found, dip_share)
        has_room = len(lattice) <= len(factors) + SPARE_ZEROS
        if found.inside and has_room:
            # Y has zeros in the disc that the lattice lacks, and so a higher rate than it counts.
            lattice = with_zeros(lattice, further_zeros(found.outer))
            match_power(lattice, factors, snr, log_snr(lattice), 1.0)
            tolerance = rough_tolerance
        elif dips and has_room:
            lattice = with_zeros_at(dips, lattice, factors, snr)
            tolerance = rough_tolerance
        elif tolerance > 0 and len(lattice) > 2:
            # No zero is missing, so place them all to full precision.
            tolerance = 0.0
        elif found.gap > (GOOD_GAP + 2 * found.power_error) * rate(lattice) and not has_deflated:
            # At a change of l, the rate cannot tell whether a zero near the circle belongs there.
            lattice = deflated(lattice, factors, snr, 1.0, True)
            has_deflated = True
        else:
            return latest if latest.gap < SIMILAR_GAP * best.gap else best
    return best


@compilable
def leja_order(points: Complexes) -> None:
    """Put points in Leja's order, each far from those before, to keep partial products tame.

    Ties go by size and then by position in the plane, so the order in which the points come has no
    effect. Distances are taken a little longer, so that a repeated point keeps a score.
    """
    score = np.zeros(len(points))
    for i in range(len(points)):
        score[i] = 1 + 1e-9 * modulus(points[i])
    for i in range(len(points)):
        best = i
        for j in range(i + 1, len(points)):
            point, rival = points[j], points[best]
            if (score[j], point.imag, point.real) > (score[best], rival.imag, rival.real):
                best = j
        points[i], points[best] = points[best], points[i]
        score[best] = score[i]
        for j in range(i + 1, len(points)):
            score[j] *= modulus(points[j] - points[i]) + 0.01


@compilable
def arranged(given: Complexes) -> Complexes:
    """Turn a row of α and a row of β, both padded with zeros, into k rows (α, β)."""
    packed = np.zeros(given.shape, np.complex128)
    k = 0
    for side in range(2):
        count = 0
        for j in range(given.shape[1]):
            if given[side, j] != 0:
                packed[side, count] = given[side, j]
                count += 1
        k = max(k, count)
    factors = np.zeros((k, 2), np.complex128)
    for side in range(2):
        leja_order(packed[side, :k])
        for j in range(k):
            factors[j, side] = packed[side, j]
    return factors


@compilable
def white(snr: float) -> tuple[Reals, float, float, float]:
    """Schalkwijk and Kailath's lattice for white noise, its rate, water level and gap."""
    nats = math.log1p(snr) / 2
    lattice = np.zeros((2, 2))
    lattice[0, 0] = 1 / math.sqrt(1 + snr)
    lattice[0, 1] = math.sqrt(snr / (1 + snr))
    lattice[1, 0] = -1.0
    return lattice, nats, 1 + snr, RATE_ROUNDING * nats


@compilable
def solve(
    factors: Complexes, snr: float, factor_error: float, tolerance: float
) -> tuple[Reals, float, float, float]:
    """As `white`. The rate is NaN unless the gap is within the tolerance, absolute and relative."""
    if not len(factors):
        return white(snr)
    best = Candidate(np.zeros((1, 2)), np.nan, np.inf)
    for dip_share, rough_tolerance in ATTEMPTS:
        found = exchange(factors, snr, factor_error, dip_share, rough_tolerance)
        nats = rate(found.lattice)
        if found.gap <= tolerance * min(1.0, nats):
            return found.lattice, nats, found.level, found.gap
        if found.gap < best.gap:
            best = found
    return best.lattice, np.nan, best.level, best.gap


@Staged
def optima(
    given: Complexes, snr: Reals, factor_error: Reals, tolerance: float
) -> tuple[Reals, list[Reals]]:
    """Solve channels in their normal form, each on its own; return a table and the lattices."""
    table = np.zeros((len(snr), 4))
    lattices = []
    for i in range(len(snr)):
        lattice, nats, level, gap = solve(arranged(given[i]), snr[i], factor_error[i], tolerance)
        table[i, NATS] = nats
        table[i, ZEROS] = len(lattice) - 1
        table[i, LEVEL] = level
        table[i, GAP] = gap
        lattices.append(lattice)
    return table, lattices


def plain_seconds(order: int) -> float:
    """Roughly what one channel costs as plain Python."""
    return 0.002 * order * (1 + order / 2)
