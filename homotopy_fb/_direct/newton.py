"""Raise the rate at fixed power and a fixed number of zeros, by a trust-region Newton method.

The objective is σ = log tan²φ_0, which grows with the rate, as a function of the other angles. The
method is that of Nocedal and Wright, "Numerical Optimization", chapter 4.
"""

import math
from typing import NamedTuple

import numpy as np

from homotopy_fb._base.arrays import EPSILON, Complexes, Reals
from homotopy_fb._base.compiled import compilable, in_place
from homotopy_fb._direct.lattice import (
    clear,
    hypot,
    identity,
    log_snr,
    mix_rows,
    rotated,
    truncated,
)
from homotopy_fb._direct.power import derivatives, match_power

# The trust region, in radians. No quadratic model of sines and cosines holds much beyond 1.
FIRST_RADIUS = 0.3
MAX_RADIUS = 1.0
# After a step that gains less than the poor share of what the model predicted, the radius is its
# length divided by SHRINKING. After one that gains the good share, it is at least twice its length.
POOR_SHARE = 0.25
GOOD_SHARE = 0.75
SHRINKING = 3
# The radius is rough itself, so a step may be this many times as long.
RADIUS_MARGIN = 1.1
# Eigenvalues below this fraction of the largest are rounding.
EIGENVALUE_ROUNDING = 1e-15
# A step that falls short is corrected this often, in the directions whose curvature is more than
# DAMPING times the predicted gain over the squared length.
CORRECTIONS = 2
DAMPING = 10
# Far from the optimum the power may hardly grow with σ. It is taken to grow at least this fast.
LEAST_SLOPE = 1e-3

# Two values of σ this close are equal but for rounding.
SIGMA_ROUNDING = 2e-14
# With extreme spectra rounding can cost this much, and a step that loses less may still be sound.
WORST_ROUNDING = 1e-9
# Zeros behind a sine this small carry less of the power than rounding does.
NEGLIGIBLE_SINE = 1e-8
# Zeros behind a larger sine than this are not worth trying to drop.
WEAK_SINE = 0.05
# After a Newton step this short, in radians, the next would be lost in rounding.
SHORTEST_STEP = 1e-10
# Along a curved ridge the gain falls unevenly, so rounding is blamed only after this many stalls.
MAX_STALLS = 4
# These iterations converge at least quadratically, so their limits only end a failure.
MAX_NEWTON_STEPS = 300
MAX_SHIFT_STEPS = 50
MAX_QR_STEPS = 30


class Model(NamedTuple):
    """σ to second order in φ_1 … φ_{l−1} at fixed power; and the slope of log P in σ.

    The curvatures are the eigenvalues of minus the Hessian, and the axes its eigenvectors.
    """

    gradient: Reals
    curvatures: Reals
    axes: Reals
    slope: float


@compilable
def eigensystem(matrix: Reals) -> tuple[Reals, Reals]:
    """The eigenvalues of a symmetric matrix, which is overwritten, and its eigenvectors as rows.

    Reflections make it tridiagonal, and QR steps with Wilkinson's shift make it diagonal (Golub and
    Van Loan, "Matrix Computations", section 8.3). LAPACK would round differently when compiled.
    """
    size = len(matrix)
    values = np.zeros(size)
    beside = np.zeros(size)
    vectors = identity(size)
    for i in range(size):
        for j in range(i + 2, size):
            if matrix[j, i] != 0:
                cos, sin = clear(matrix, j, i)
                mix_rows(vectors, i + 1, j, cos, sin)
        values[i] = matrix[i, i]
        beside[i] = matrix[i + 1, i] if i + 1 < size else 0.0
    for last in range(size - 1, 0, -1):
        for _ in range(MAX_QR_STEPS):
            first = last
            while first and abs(beside[first - 1]) > EPSILON * (
                abs(values[first - 1]) + abs(values[first])
            ):
                first -= 1
            if first == last:
                break
            qr_step(values, beside, vectors, first, last)
    return values, vectors


@in_place
def qr_step(values: Reals, beside: Reals, vectors: Reals, first: int, last: int) -> None:
    """Chase a bulge from row ``first`` to row ``last`` of a symmetric tridiagonal matrix."""
    half = (values[last - 1] - values[last]) / 2
    corner = beside[last - 1]
    shift = values[last] - corner * (corner / (half + math.copysign(hypot(half, corner), half)))
    lead, bulge = values[first] - shift, beside[first]
    for i in range(first, last):
        length = hypot(lead, bulge)
        cos, sin = (lead / length, bulge / length) if length > 0 else (1.0, 0.0)
        if i > first:
            beside[i - 1] = length
        mixed = sin * (values[i + 1] - values[i]) + 2 * cos * beside[i]
        values[i] += sin * mixed
        values[i + 1] -= sin * mixed
        beside[i] -= cos * mixed
        lead, bulge = beside[i], sin * beside[i + 1]
        beside[i + 1] *= -cos
        mix_rows(vectors, i, i + 1, cos, sin)


@compilable
def quadratic_model(lattice: Reals, factors: Complexes) -> Model:
    """Differentiate σ + log N = log P implicitly, twice."""
    first, second = derivatives(lattice, factors)
    cos, sin = lattice[0, 0], lattice[0, 1]
    free = len(first) - 1
    # The derivative of φ_0 by σ, and then the first two of log P.
    speed = cos * sin / 2
    slope = max(1 + first[0] * speed, LEAST_SLOPE)
    convexity = second[0, 0] * speed * speed + first[0] * speed * (cos * cos - sin * sin) / 2
    gradient = np.empty(free)
    for i in range(free):
        gradient[i] = -first[i + 1] / slope
    minus_hessian = np.empty((free, free))
    for i in range(free):
        for m in range(free):
            mixed = speed * (second[0, i + 1] * gradient[m] + second[0, m + 1] * gradient[i])
            total = second[i + 1, m + 1] + mixed + convexity * gradient[i] * gradient[m]
            minus_hessian[i, m] = total / slope
    curvatures, axes = eigensystem(minus_hessian)
    return Model(gradient, curvatures, axes, slope)


@compilable
def diagonal_step(gradient: Reals, curvatures: Reals, radius: float) -> tuple[Reals, float]:
    """The best step within a radius for a model with a diagonal Hessian, and its length.

    It is the Newton step with all curvatures shifted up. Newton's method on 1/length finds the
    shift, as in Moré and Sorensen, "Computing a trust region step". Their "hard case", an exact
    saddle, is left to `exchange`, which adds a zero there.
    """
    lowest = math.inf
    rounding = 1e-150  # Its square is still a double.
    for curvature in curvatures:
        lowest = min(lowest, curvature)
        rounding = max(rounding, EIGENVALUE_ROUNDING * abs(curvature))
    shift = max(0.0, rounding - lowest)
    step = np.zeros(len(gradient))
    for _ in range(MAX_SHIFT_STEPS):
        square = square_decay = 0.0
        for m in range(len(step)):
            step[m] = gradient[m] / (curvatures[m] + shift)
            square += step[m] * step[m]
            square_decay += step[m] * step[m] / (curvatures[m] + shift)
        length = math.sqrt(square)
        if length < RADIUS_MARGIN * radius:
            break
        shift += (length / radius - 1) * square / square_decay
    return step, length


@compilable
def trust_region_step(model: Model, radius: float) -> tuple[Reals, float, float]:
    """Maximise the model within a radius. Return the step, its length and its predicted gain."""
    free = len(model.gradient)
    gradient = np.zeros(free)
    for m in range(free):
        for i in range(free):
            gradient[m] += model.gradient[i] * model.axes[m, i]
    along, length = diagonal_step(gradient, model.curvatures, radius)
    step = np.zeros(free)
    predicted = 0.0
    for m in range(free):
        predicted += along[m] * (gradient[m] - model.curvatures[m] * along[m] / 2)
        for i in range(free):
            step[i] += model.axes[m, i] * along[m]
    return step, length, predicted


@compilable
def deflated(lattice: Reals, factors: Complexes, snr: float, slope: float, on_tie: bool) -> Reals:
    """Drop the zeros behind the smallest sine if that raises the rate, or if asked on a tie."""
    weakest = 1
    for i in range(1, len(lattice) - 1):
        if abs(lattice[i, 1]) < abs(lattice[weakest, 1]):
            weakest = i
    sine = abs(lattice[weakest, 1])
    if len(lattice) == 2 or sine > WEAK_SINE:
        return lattice
    sigma = log_snr(lattice)
    short = truncated(lattice, weakest)
    gain = match_power(short, factors, snr, sigma, slope) - sigma
    needed = -WORST_ROUNDING if on_tie or sine < NEGLIGIBLE_SINE else SIGMA_ROUNDING
    return short if gain > needed else lattice


@compilable
def corrected(
    lattice: Reals, factors: Complexes, snr: float, radius: float, damping: float
) -> Reals:
    """A second-order correction: back to the crest of a curved ridge, by a damped Newton step."""
    model = quadratic_model(lattice, factors)
    for m in range(len(model.curvatures)):
        model.curvatures[m] = abs(model.curvatures[m]) + damping
    step, _, predicted = trust_region_step(model, radius)
    sigma = log_snr(lattice)
    trial = rotated(lattice, step)
    better = match_power(trial, factors, snr, sigma + min(predicted, 1.0), model.slope) > sigma
    return trial if better else lattice


@compilable
def newton_step(
    lattice: Reals, factors: Complexes, snr: float, radius: float
) -> tuple[Reals, float, float]:
    """Return a better lattice, its predicted gain or 0 if no more can be had, and the radius."""
    sigma = log_snr(lattice)
    rounding = SIGMA_ROUNDING * max(1.0, abs(sigma))
    model = quadratic_model(lattice, factors)
    while True:
        step, length, predicted = trust_region_step(model, radius)
        if not math.isfinite(predicted):
            return lattice, 0.0, radius
        trial = rotated(lattice, step)
        gain = match_power(trial, factors, snr, sigma + min(predicted, 1.0), model.slope) - sigma
        for _ in range(CORRECTIONS):
            if -np.inf < gain < GOOD_SHARE * predicted - rounding:
                damping = DAMPING * predicted / (length * length)
                trial = corrected(trial, factors, snr, length / 2, damping)
                gain = log_snr(trial) - sigma
        if not gain > POOR_SHARE * predicted - rounding:
            radius = length / SHRINKING
        elif gain > GOOD_SHARE * predicted:
            radius = min(max(radius, 2 * length), MAX_RADIUS)
        if gain > -rounding or (predicted < rounding and gain > -WORST_ROUNDING):
            trial = deflated(trial, factors, snr, model.slope, False)
            return trial, predicted if length > SHORTEST_STEP else 0.0, radius
        if not radius > SHORTEST_STEP:
            return lattice, 0.0, radius


@compilable
def local_maximum(lattice: Reals, factors: Complexes, snr: float, tolerance: float) -> Reals:
    """Take steps until one predicts a gain within the tolerance, or only rounding is left."""
    radius = FIRST_RADIUS
    previous = np.inf
    stalls = 0
    for _ in range(MAX_NEWTON_STEPS):
        count = len(lattice)
        if count == 2 or stalls == MAX_STALLS:
            break
        lattice, predicted, radius = newton_step(lattice, factors, snr, radius)
        if len(lattice) < count:
            previous = np.inf
        elif predicted <= tolerance:
            break
        elif SIGMA_ROUNDING > predicted > previous / 2:
            stalls += 1
        else:
            previous = predicted
            stalls = 0
    return lattice
