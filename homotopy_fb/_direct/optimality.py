"""How far a lattice's filter is from the optimum: the output spectrum and the duality gap.

The output is Y = B F with B all-pass, so S_Y = |F|². F has the poles of H, and d F is built from
the value 1, one factor at a time, by F ← ((1 + αz) F + γ z) / (1 + βz). Spectra and the water
level are scaled by d² here.
"""

import math

import numpy as np

from homotopy_fb._arrays import Complexes, Reals
from homotopy_fb._compiled import kernel
from homotopy_fb._direct.lattice import EVEN, ODD, inverse, reflect, solve_pencil, squared, zeros_of
from homotopy_fb._direct.power import add_scaled, cascade, norm_squared

# A step along the circle is this fraction of the length on which the spectrum can change.
RESOLUTION = 0.25
# Bisections of one step around a minimum; the error in the value falls as 4 to this power.
BISECTIONS = 22
# A scan that needs more steps than this is following rounding noise.
MAX_SCAN_STEPS = 100_000
# The size of the nudge to the factors by which the effect of rounding is measured.
NUDGE = 4e-16

# Pairs (θ, S_Y).
Minima = list[tuple[float, float]]


@kernel
def outer_factor(lattice: Reals, factors: Complexes) -> Complexes:
    """The rows (α, β, γ) that define d F."""
    outer = np.zeros((len(factors), 3), np.complex128)
    for j in range(len(factors)):
        outer[j, 0], outer[j, 1] = factors[j, 0], factors[j, 1]
    if len(lattice) > 1:
        forces = cascade(lattice, factors)[1]
        for j in range(len(factors)):
            outer[j, 2] = -(lattice[0, 1] ** 2) * forces[j, EVEN, 1]
    return outer


@kernel
def respond(outer: Complexes, z: complex) -> tuple[complex, complex]:
    """d F at z, and its derivative by θ."""
    value, slope = 1.0 + 0j, 0j
    for j in range(len(outer)):
        alpha, beta, gamma = outer[j, 0], outer[j, 1], outer[j, 2]
        scale = inverse(1 + beta * z)
        after = ((1 + alpha * z) * value + gamma * z) * scale
        value, slope = (
            after,
            ((1 + alpha * z) * slope + alpha * value + gamma - beta * after) * scale,
        )
    return value, 1j * z * slope


@kernel
def on_circle(theta: float) -> complex:
    return complex(math.cos(theta), math.sin(theta))


@kernel
def agility(outer: Complexes, zeros: Complexes, z: complex) -> float:
    """The inverse of the length on which S_Y − μ = |a|² T / |q|² can ripple near z."""
    turning, nearest = 0.0, 1.0
    for j in range(len(outer)):
        distance = squared(1 + outer[j, 1] * z)
        turning += (1 - squared(outer[j, 1])) / distance
        nearest = min(nearest, distance)
    for x in zeros:
        nearest = min(nearest, squared(z - x))
    return turning / 2 + 1 / math.sqrt(nearest)


@kernel
def minimum_between(outer: Complexes, left: float, right: float) -> tuple[float, float]:
    """Bisect on the slope of |F|, which falls at left and rises at right."""
    for _ in range(BISECTIONS):
        middle = (left + right) / 2
        value, slope = respond(outer, on_circle(middle))
        left, right = (middle, right) if (slope * value.conjugate()).real < 0 else (left, middle)
    theta = 0.0 if left == 0 else right
    return theta, squared(respond(outer, on_circle(theta))[0])


@kernel
def scan(lattice: Reals, outer: Complexes) -> tuple[Minima, float, int]:
    """Return the local minima in [0, π], the least S_Y, and the number of zeros of F in the disc.

    The steps shrink near every pole of H, zero x_i and zero of F, so that no dip is stepped over.
    """
    zeros, minima = zeros_of(lattice), [(0.0, 0.0) for _ in range(0)]
    theta, z, step, phase, falling = 0.0, 1.0 + 0j, 0.01, 0.0, True
    value, slope = respond(outer, z)
    steps = 0
    while theta < math.pi:
        pace = agility(outer, zeros, z) + math.sqrt(squared(slope) / squared(value))
        step = max(min(RESOLUTION / pace, 2 * step), 1e-15)
        steps += 1
        if steps > MAX_SCAN_STEPS or not step > 0:
            return minima, np.nan, 0
        ahead = min(theta + step, math.pi)
        z, before = on_circle(ahead), value
        value, slope = respond(outer, z)
        turn = value * before.conjugate()
        phase += math.atan2(turn.imag, turn.real)
        rising = ahead == math.pi or (slope * value.conjugate()).real >= 0
        if falling and rising:
            minima.append(minimum_between(outer, theta, ahead))
        theta, falling = ahead, not rising
    return minima, min([value for _, value in minima]), round(phase / math.pi)


@kernel
def further_zeros(outer: Complexes) -> Complexes:
    """The logs of the zeros of F in the upper half disc, from the poles of the inverse cascade."""
    k = len(outer)
    matrix = np.empty((k, k), np.complex128)
    for j in range(k):
        for i in range(k):
            matrix[j, i] = outer[j, 1] * (i > j) - outer[j, 0] * (i >= j) - outer[j, 2]
    logs = [0j for _ in range(0)]
    for pole in np.linalg.eigvals(matrix):
        angle = math.atan2(-pole.imag if abs(pole.imag) > 1e-8 else 0.0, pole.real)
        if abs(pole) > 1 and angle >= 0:
            logs.append(complex(-math.log(abs(pole)), angle))
    return np.array(logs)


@kernel
def orthogonality(lattice: Reals, factors: Complexes, outer: Complexes) -> tuple[float, float]:
    """Return the water level, and the relative residual of F(A) u + μ b = 0, which defines it."""
    u = cascade(lattice, factors)[0]
    start = reflect(lattice, ODD, u)
    image = start.copy()
    for j in range(len(outer)):
        push = np.zeros_like(image)
        add_scaled(push, outer[j, 0] - outer[j, 1], image)
        add_scaled(push, outer[j, 2], start)
        push = reflect(lattice, EVEN, push)
        solve_pencil(lattice, outer[j, 1], push)
        add_scaled(image, 1.0 + 0j, push)
    image = reflect(lattice, ODD, image)
    level, image[1, 0] = image[1, 0].real, 0
    return level, math.sqrt(norm_squared(image) / norm_squared(u))


@kernel
def rounding(lattice: Reals, factors: Complexes) -> float:
    """Estimate the relative error of the power, by taking the factors nudged and in reverse."""
    nudged = np.empty_like(factors)
    for j in range(len(factors)):
        nudged[-1 - j, 0] = factors[j, 0] * (1 - NUDGE)
        nudged[-1 - j, 1] = factors[j, 1] * (1 + NUDGE)
    ratio = norm_squared(cascade(lattice, nudged)[0]) / norm_squared(cascade(lattice, factors)[0])
    return abs(ratio - 1) + NUDGE


@kernel
def assess(
    lattice: Reals, factors: Complexes, snr: float
) -> tuple[Minima, float, int, float, float, float]:
    """Return the results of `scan`, the water level, its relative error and the duality gap.

    The gap bounds the capacity less the rate, in nats. It follows from log x ≤ x − 1, and from von
    Neumann's inequality, by which the anticausal part of μ/Y − C̄ has a norm of at most √P error.
    docs/direct-method.md has the steps.
    """
    outer = outer_factor(lattice, factors)
    minima, least, inside = scan(lattice, outer)
    level, residual = orthogonality(lattice, factors, outer)
    error, margin = residual / math.sqrt(least), 1 - level / least
    bound = 2 * error + 2 * max(-margin, 0.0)
    if margin > 0:
        bound = min(bound, error**2 / (2 * margin))
    power = (lattice[0, 1] / lattice[0, 0]) ** 2 * norm_squared(cascade(lattice, factors)[0])
    bound += (abs(power / snr - 1) + rounding(lattice, factors)) / 2
    gap = bound * snr * lattice[0, 0] ** 2 / level if level > 0 and not inside else np.inf
    return minima, least, inside, level, min(residual / math.sqrt(abs(level)), 0.5), gap
