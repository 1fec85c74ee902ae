"""A lattice's output spectrum, and from it the duality gap, with the effect of rounding.

The output is Y = B F with B all-pass, so S_Y = |F|². F has the poles of H, and d F is built from
the value 1, one factor at a time, by F ← ((1 + αz) F + γ z) / (1 + βz). ``outer`` has the rows
(α, β, γ). Spectra and the water level are scaled by d² here. docs/direct-method.md derives the gap.
"""

import math
from typing import NamedTuple

import numpy as np

from homotopy_fb._base.arrays import EPSILON, Complexes, Reals
from homotopy_fb._base.compiled import compilable, in_place
from homotopy_fb._direct.lattice import EVEN, ODD, inverse, modulus, norm, rate, scaled, squared
from homotopy_fb._direct.power import (
    Cascade,
    adjoints,
    cascade,
    least_power,
    real_dot,
    reflect,
    solve_pencil,
)

# A step along the circle is this fraction of the length on which the spectrum can change.
RESOLUTION = 0.25
# Steps at most double, from this one, and are never so short that θ would not move.
FIRST_SCAN_STEP = 0.01
SHORTEST_SCAN_STEP = 1e-15
# A minimum within this fraction of a step from 0 or π is lower by its fourth power, or rounding.
END_ZONE = 2.0**-13
# A scan that needs more steps than this is following rounding noise.
MAX_SCAN_STEPS = 100_000
# A further zero is only a start for Newton's method, and is real if this close to the axis.
ZERO_ACCURACY = 1e-8
# The Illinois and Aberth methods converge superlinearly, so these limits only end a failure.
MAX_ILLINOIS_STEPS = 60
MAX_ABERTH_STEPS = 100
# A square below this is too small to divide by.
TINY = 1e-200
# Rounding a factor, the lattice and the entries of a pencil acts like this error in the factor.
FACTOR_ROUNDING = 2 * EPSILON
# The relative error from the eight roundings on the way from a pencil to its δ.
SOLVE_ROUNDING = 4 * EPSILON
# The relative error from rounding the power and the gain to doubles and from forming the rate.
RATE_ROUNDING = 4 * EPSILON

# Pairs (θ, S_Y).
Minima = list[tuple[float, float]]


class Assessment(NamedTuple):
    """The output of a filter as `scan` finds it, and the most by which its rate can be wrong.

    ``level_error`` and ``power_error`` are relative, and ``gap`` is in nats.
    """

    outer: Complexes
    minima: Minima
    least: float
    inside: int
    level: float
    level_error: float
    power_error: float
    gap: float


@compilable
def noise_factor(factors: Complexes) -> Complexes:
    """The rows (α, β, 0), which define F = H: the output when there is no input."""
    outer = np.zeros((len(factors), 3), np.complex128)
    for j in range(len(factors)):
        outer[j, 0], outer[j, 1] = factors[j, 0], factors[j, 1]
    return outer


@compilable
def outer_factor(lattice: Reals, factors: Complexes, run: Cascade) -> Complexes:
    """The rows (α, β, γ) that define d F."""
    outer = noise_factor(factors)
    sin = lattice[0, 1]
    for j in range(len(factors)):
        alpha, beta = factors[j, 0], factors[j, 1]
        outer[j, 2] = scaled(sin * sin, beta * run.deltas[j, 1] - (alpha - beta) * run.states[j, 1])
    return outer


@in_place
def circle_point(theta: float) -> complex:
    return complex(math.cos(theta), math.sin(theta))


@in_place
def response(outer: Complexes, z: complex) -> tuple[complex, complex, float]:
    """d F at z, its derivative by θ, and 1 over the length on which its poles let it ripple."""
    value, slope = 1.0 + 0j, 0j
    delay = 0.0
    nearest = 1.0
    for j in range(len(outer)):
        alpha, beta, gamma = outer[j, 0], outer[j, 1], outer[j, 2]
        above, below = 1 + alpha * z, 1 + beta * z
        weight = 1 / squared(below)
        scale = scaled(weight, below.conjugate())
        after = (above * value + gamma * z) * scale
        value, slope = after, (above * slope + alpha * value + gamma - beta * after) * scale
        delay += (1 - squared(beta)) * weight
        nearest = max(nearest, weight)
    return value, 1j * z * slope, delay / 2 + math.sqrt(nearest)


@in_place
def nearness(value: complex, slope: complex) -> float:
    """|f′/f|: near a zero of f, 1 over the distance to it. It stays finite on the zero."""
    return math.sqrt(squared(slope) / (squared(value) + TINY))


@in_place
def zero_nearness(lattice: Reals, z: complex) -> float:
    """The nearness of the zeros x_i, from a(z) and its mirror by Schur's recursion."""
    a = mirror = 1.0 + 0j
    slope = mirror_slope = 0j
    for i in range(len(lattice) - 2, -1, -1):
        ratio = lattice[-1, 0] * lattice[i, 0]
        mirror, mirror_slope = z * mirror, z * mirror_slope + mirror
        a, mirror = a + scaled(ratio, mirror), mirror + scaled(ratio, a)
        slope, mirror_slope = (
            slope + scaled(ratio, mirror_slope),
            mirror_slope + scaled(ratio, slope),
        )
    return nearness(a, slope)


@in_place
def spectrum_at(outer: Complexes, theta: float) -> tuple[float, float]:
    """S_Y, and half its derivative."""
    value, slope, _ = response(outer, circle_point(theta))
    return squared(value), (slope * value.conjugate()).real


@in_place
def minimum_between(outer: Complexes, left: float, right: float) -> tuple[float, float]:
    """The minimum of a step on which S_Y first falls and then rises, by the Illinois method."""
    zone = END_ZONE * (right - left)
    old, new = max(left, zone), min(right, math.pi - zone)
    before = spectrum_at(outer, old)[1]
    value, slope = spectrum_at(outer, new)
    if before >= 0 or slope < 0:
        end = left if before >= 0 else right
        return end, spectrum_at(outer, end)[0]
    for _ in range(MAX_ILLINOIS_STEPS):
        if not abs(slope * (new - old)) > EPSILON * value:
            break
        theta = new - (new - old) * (slope / (slope - before))
        last = slope
        value, slope = spectrum_at(outer, theta)
        old, before = (old, before / 2) if (slope < 0) == (last < 0) else (new, last)
        new = theta
    return new, value


@compilable
def scan(lattice: Reals, outer: Complexes) -> tuple[Minima, float, int]:
    """Return the local minima in [0, π], the least S_Y, and the number of zeros of F in the disc.

    The steps shrink near every pole of H, zero x_i and zero of F, so that no dip is stepped over.
    F makes a half turn, and so crosses the imaginary axis, for each of its zeros in the disc.
    """
    minima = [(0.0, 0.0) for _ in range(0)]  # Numba needs the type of an empty list.
    least = np.inf
    crossings = 0
    theta = 0.0
    z = 1.0 + 0j
    step = FIRST_SCAN_STEP
    falling = True
    value, slope, pole_nearness = response(outer, z)
    for _ in range(MAX_SCAN_STEPS):
        variation = max(pole_nearness, zero_nearness(lattice, z)) + nearness(value, slope)
        if not variation > 0:
            break
        step = max(min(RESOLUTION / variation, 2 * step), SHORTEST_SCAN_STEP)
        ahead = min(theta + step, math.pi)
        z = circle_point(ahead)
        before = value
        value, slope, pole_nearness = response(outer, z)
        if (value.real < 0) != (before.real < 0):
            crossings += 1 if (value * before.conjugate()).imag > 0 else -1
        rising = ahead == math.pi or (slope * value.conjugate()).real >= 0
        if falling and rising:
            minima.append(minimum_between(outer, theta, ahead))
            least = min(least, minima[-1][1])
        if ahead == math.pi:
            return minima, least, crossings
        theta = ahead
        falling = not rising
    return minima, np.nan, 0


@in_place
def noise_error(outer: Complexes, z: complex) -> float:
    """A first-order bound on the change of H(z) when every factor moves by 1."""
    size, error = 1.0, 0.0
    for j in range(len(outer)):
        above, below = modulus(1 + outer[j, 0] * z), modulus(1 + outer[j, 1] * z)
        error = (above * error + size + size * above / below) / below
        size = size * above / below
    return error


@compilable
def further_zeros(outer: Complexes) -> list[complex]:
    """The logs of the zeros of F in the upper half disc.

    Aberth's method finds all roots w = 1/z of the monic polynomial r = d F ∏(w + β). It starts just
    outside the circle, at angles that no symmetry holds fixed.
    """
    k = len(outer)
    roots = [scaled(1.1, circle_point((2 * math.pi * i + 1) / k)) for i in range(k)]
    for _ in range(MAX_ABERTH_STEPS):
        moved = 0.0
        for i in range(k):
            w = roots[i]
            r = q = 1.0 + 0j
            r_slope = q_slope = repulsion = 0j
            for j in range(k):
                above, below = w + outer[j, 0], w + outer[j, 1]
                gamma = outer[j, 2]
                r, r_slope = above * r + gamma * q, above * r_slope + r + gamma * q_slope
                q, q_slope = below * q, below * q_slope + q
                if squared(w - roots[j]) > TINY:
                    repulsion += inverse(w - roots[j])
            if squared(r_slope - r * repulsion) > TINY:
                roots[i] -= r * inverse(r_slope - r * repulsion)
                moved = max(moved, modulus(roots[i] - w))
        if moved < ZERO_ACCURACY:
            break
    upper = [w for w in roots if modulus(w) > 1 and w.imag >= -ZERO_ACCURACY]
    angles = [math.atan2(w.imag if w.imag > ZERO_ACCURACY else 0.0, w.real) for w in upper]
    return [complex(-math.log(modulus(upper[i])), angles[i]) for i in range(len(upper))]


@compilable
def orthogonality(
    lattice: Reals, pencils: Complexes, outer: Complexes, u: Complexes
) -> tuple[float, float]:
    """Return the water level, and the relative residual of F(A) u + μ b = 0, which defines it."""
    start = u.copy()
    reflect(lattice, ODD, u, start)
    image = start.copy()
    delta = start.copy()
    for j in range(len(outer)):
        for i in range(len(u)):
            delta[i] = (outer[j, 0] - outer[j, 1]) * image[i] + outer[j, 2] * start[i]
        reflect(lattice, EVEN, delta, delta)
        solve_pencil(pencils[j], delta)
        for i in range(len(u)):
            image[i] += delta[i]
    reflect(lattice, ODD, image, image)
    level = image[1].real
    image[1] = 0
    return level, math.sqrt(real_dot(image, image) / real_dot(u, u))


@compilable
def power_rounding(lattice: Reals, factors: Complexes, run: Cascade, uncertainty: float) -> float:
    """The relative error of the power to first order, from this uncertainty in each factor."""
    _, states, deltas = run
    weights, lengths = adjoints(lattice, factors, run)
    total = 0.0
    for j in range(len(factors)):
        total += uncertainty * norm(weights[j]) * (norm(states[j]) + norm(states[j + 1]))
        total += SOLVE_ROUNDING * lengths[j] * norm(deltas[j])
    return total / real_dot(states[-1], states[-1])


@compilable
def hidden_dip(outer: Complexes, minima: Minima, level: float, uncertainty: float) -> float:
    """How much further below the level, relatively, errors in the factors could take a minimum."""
    deepest = 0.0
    for theta, value in minima:
        sensitivity = noise_error(outer, circle_point(theta))
        lowest = value - 2 * math.sqrt(value) * uncertainty * sensitivity
        deepest = max(deepest, (min(value, level) - lowest) / level)
    return deepest


@compilable
def assess(lattice: Reals, factors: Complexes, snr: float, factor_error: float) -> Assessment:
    """Bound the distance of a lattice's rate from the capacity.

    ``factor_error`` is the most by which a factor is wrong, beyond its rounding to a double. The
    bound follows from log x ≤ x − 1, and from von Neumann's inequality, by which the anticausal
    part of μ/Y − C̄ has a norm of at most √P error.
    """
    run = cascade(lattice, factors)
    outer = outer_factor(lattice, factors, run)
    cos = lattice[0, 0]
    uncertainty = FACTOR_ROUNDING + factor_error
    minima, least, inside = scan(lattice, outer)
    level, residual = orthogonality(lattice, run.pencils, outer, run.states[-1])
    power_error = power_rounding(lattice, factors, run, uncertainty)
    gap = np.inf
    if level > 0 and least > 0 and not inside:
        error = residual / math.sqrt(least)
        margin = 1 - level / least
        bound = 2 * error + 2 * max(-margin, 0.0)
        if margin > 0:
            bound = min(bound, error * error / (2 * margin))
        rounding = max(power_error, hidden_dip(outer, minima, level, uncertainty * cos))
        bound += (abs(least_power(lattice, run) / snr - 1) + rounding) / 2
        gap = bound * snr * cos * cos / level + RATE_ROUNDING * rate(lattice)
    # Far from the optimum this says nothing, and must not hide every dip.
    level_error = min(residual / math.sqrt(abs(level)), 0.5)
    return Assessment(outer, minima, least, inside, level, level_error, power_error, gap)
