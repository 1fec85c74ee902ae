"""The least power that puts the zeros of Y where a lattice has them, and its derivatives.

That power is tan²φ_0 N, with N = ‖u‖² and u = H(ML) e_1. H is applied one factor at a time:
(1 + αz)/(1 + βz) adds to u the solution δ of (M + βL) δ = (α − β) L u. ``factors`` has one row
(α, β) for each.
"""

import math

import numpy as np

from homotopy_fb._arrays import Complexes, Reals
from homotopy_fb._compiled import kernel
from homotopy_fb._direct.lattice import EVEN, reflect, set_log_snr, solve_pencil

# The power is matched to this relative error, which is the relative error of the rate at worst.
POWER_TOLERANCE = 2e-15


@kernel
def add_scaled(target: Complexes, scale: complex, source: Complexes) -> None:
    for i in range(target.shape[0]):
        for m in range(target.shape[1]):
            target[i, m] += scale * source[i, m]


@kernel
def cascade(lattice: Reals, factors: Complexes) -> tuple[Complexes, Complexes]:
    """Return u, and for each factor the two vectors on which the even and odd G_i act.

    Differentiating the equation for δ gives (M + βL) δ′ = (α − β) L u′ + G_i′ f, where f is
    (α − β) u − β δ for even i, and −δ for odd i.
    """
    u = np.zeros((len(lattice) + 1, 1), np.complex128)
    u[1, 0] = 1
    forces = np.empty((len(factors), 2, len(u)), np.complex128)
    for j in range(len(factors)):
        alpha, beta = factors[j, 0], factors[j, 1]
        unit = reflect(lattice, EVEN, u)
        solve_pencil(lattice, beta, unit)
        for i in range(len(u)):
            delta = (alpha - beta) * unit[i, 0]
            forces[j, 0, i], forces[j, 1, i] = (alpha - beta) * u[i, 0] - beta * delta, -delta
            u[i, 0] += delta
    return u, forces


@kernel
def norm_squared(u: Complexes) -> float:
    total = 0.0
    for i in range(len(u)):
        total += u[i, 0].real ** 2
    return total


@kernel
def adjoints(lattice: Reals, factors: Complexes, u: Complexes) -> Complexes:
    """For each factor, the derivative of N by the right side of its equation."""
    weights = np.empty((len(factors), len(u)), np.complex128)
    carried = np.zeros_like(u)
    add_scaled(carried, 2.0 + 0j, u)
    for j in range(len(factors) - 1, -1, -1):
        weight = carried.copy()
        solve_pencil(lattice, factors[j, 1], weight)
        add_scaled(carried, factors[j, 0] - factors[j, 1], reflect(lattice, EVEN, weight))
        for i in range(len(u)):
            weights[j, i] = weight[i, 0]
    return weights


@kernel
def bend(lattice: Reals, i: int, vector: Complexes) -> tuple[complex, complex]:
    """Entries i and i + 1 of G_i′ times a vector; the others are zero."""
    cos, sin = lattice[i, 0] if i else 0.0, lattice[i, 1]
    return cos * vector[i + 1] - sin * vector[i], cos * vector[i] + sin * vector[i + 1]


@kernel
def derivatives(lattice: Reals, factors: Complexes) -> tuple[Reals, Reals]:
    """The gradient and the Hessian of log N in the angles φ_0 … φ_{l−1}."""
    l = len(lattice) - 1
    u, forces = cascade(lattice, factors)
    weights = adjoints(lattice, factors, u)
    gradient, half = np.zeros(l), np.zeros((l, l))
    tangents = np.zeros((l + 2, l), np.complex128)
    for j in range(len(factors)):
        change, beta, weight = factors[j, 0] - factors[j, 1], factors[j, 1], weights[j]
        deltas = np.zeros_like(tangents)
        add_scaled(deltas, change, reflect(lattice, EVEN, tangents))
        for i in range(l):
            force = forces[j, i % 2]
            first, second = bend(lattice, i, force)
            deltas[i, i] += first
            deltas[i + 1, i] += second
            gradient[i] += (weight[i] * first + weight[i + 1] * second).real
            # G″ = −G.
            cos, sin = lattice[i, 0], lattice[i, 1]
            first, second = cos * force[i] + sin * force[i + 1], sin * force[i] - cos * force[i + 1]
            half[i, i] -= (weight[i] * first + weight[i + 1] * second).real / 2
        solve_pencil(lattice, beta, deltas)
        for i in range(l):
            by_u, by_delta = (0j, -1.0 + 0j) if i % 2 else (change, -beta)
            for row, bent in enumerate(bend(lattice, i, weight), i):
                on_u, on_delta = bent * by_u, bent * by_delta
                for m in range(l):
                    half[i, m] += (on_u * tangents[row, m] + on_delta * deltas[row, m]).real
        add_scaled(tangents, 1.0 + 0j, deltas)
    size, hessian = norm_squared(u), np.empty((l, l))
    for i in range(l):
        for m in range(l):
            total = half[i, m] + half[m, i] - gradient[i] * gradient[m] / size
            for row in range(1, l + 1):
                total += 2 * tangents[row, i].real * tangents[row, m].real
            hessian[i, m] = total / size
    for i in range(l):
        gradient[i] /= size
    return gradient, hessian


@kernel
def spend(lattice: Reals, factors: Complexes, snr: float, sigma: float, slope: float) -> float:
    """Set φ_0 so that the lattice needs the power ``snr``, and return σ = log tan²φ_0.

    The secant method starts from the given σ and slope of the log of the power, and bisects when
    it would leave the bracket.
    """
    low, high, previous, move = -np.inf, np.inf, 0.0, 0.0
    for _ in range(100):
        set_log_snr(lattice, sigma)
        power = (lattice[0, 1] / lattice[0, 0]) ** 2 * norm_squared(cascade(lattice, factors)[0])
        excess = math.log(power / snr)
        low, high = (sigma, high) if excess < 0 else (low, sigma)
        if abs(move) > 1e-9:
            slope = (excess - previous) / move
        move = -excess / slope if slope > 0 else -math.copysign(2 * abs(move) + 1e-3, excess)
        if min(abs(move), high - low) < POWER_TOLERANCE * max(1.0, abs(sigma)):
            return sigma
        move = min(max(move, -30.0), 30.0)
        if not low < sigma + move < high:
            move = (low + high) / 2 - sigma
        sigma, previous = sigma + move, excess
    return -np.inf
