"""The all-pass factor B = ã/a of a filter, as a lattice of reflections.

Reflection G_i, for i = 0 … l, acts on coordinates (i, i + 1) as [[cos, sin], [sin, −cos]]. L is
the product of the even ones and M of the odd ones. L M = [[d, c], [b, A]] is orthogonal, and the
eigenvalues of A are the zeros x_i. The first angle sets the rate, d = cos φ_0 = ∏|x_i|; the last
has sine 0 and only holds a sign.

A lattice is an array of rows (cos φ_i, sin φ_i), which keeps a small sine accurate. State vectors
are columns with rows 1 … l, between two rows of zeros that spare every loop its edge cases.
"""

import math

import numpy as np

from homotopy_fb._arrays import Complexes, Reals
from homotopy_fb._compiled import kernel

EVEN, ODD = 0, 1


@kernel
def rate(lattice: Reals) -> float:
    """−log ∏|x_i| in nats, without cancellation at low power."""
    return 0.5 * math.log1p((lattice[0, 1] / lattice[0, 0]) ** 2)


@kernel
def log_snr(lattice: Reals) -> float:
    """σ = log tan² φ_0, the log of the power that white noise would need for the same rate."""
    return 2 * math.log(lattice[0, 1] / lattice[0, 0])


@kernel
def set_log_snr(lattice: Reals, sigma: float) -> None:
    lattice[0, 0] = 1 / math.sqrt(1 + math.exp(sigma))
    lattice[0, 1] = 1 / math.sqrt(1 + math.exp(-sigma))


@kernel
def turned(lattice: Reals, step: Reals) -> Reals:
    """Add a step to the free angles φ_1 … φ_{l−1}."""
    moved = lattice.copy()
    for i in range(1, len(lattice) - 1):
        point = complex(lattice[i, 0], lattice[i, 1]) * np.exp(1j * step[i - 1])
        moved[i, 0], moved[i, 1] = point.real / abs(point), point.imag / abs(point)
    return moved


@kernel
def truncated(lattice: Reals, l: int) -> Reals:
    """Keep l zeros. If sin φ_l is 0, the others are on the circle and have no effect."""
    short = lattice[: l + 1].copy()
    short[l, 0], short[l, 1] = math.copysign(1.0, short[l, 0]), 0.0
    return short


@kernel
def reflect(lattice: Reals, parity: int, states: Complexes) -> Complexes:
    """Multiply states by L (parity EVEN) or by M (parity ODD)."""
    out = np.zeros_like(states)
    for i in range(parity, len(lattice), 2):
        cos, sin = lattice[i, 0], lattice[i, 1] if i else 0.0
        for m in range(states.shape[1]):
            out[i, m] = cos * states[i, m] + sin * states[i + 1, m]
            out[i + 1, m] = sin * states[i, m] - cos * states[i + 1, m]
    return out


@kernel
def solve_pencil(lattice: Reals, beta: complex, states: Complexes) -> None:
    """Overwrite states with (M + βL)⁻¹ states: tridiagonal elimination with row exchanges."""
    l, columns = len(lattice) - 1, states.shape[1]
    upper = np.empty((l + 1, 3), np.complex128)
    pivot, beside = lattice[1, 0] - beta * lattice[0, 0], complex(lattice[1, 1])
    for i in range(1, l):
        this, after = (1.0 + 0j, beta) if i % 2 else (beta, 1.0 + 0j)
        below = this * lattice[i, 1]
        diagonal = after * lattice[i + 1, 0] - this * lattice[i, 0]
        right, far = after * lattice[i + 1, 1], 0j
        if squared(below) > squared(pivot):
            pivot, beside, far, below, diagonal, right = below, diagonal, right, pivot, beside, far
            for m in range(columns):
                states[i, m], states[i + 1, m] = states[i + 1, m], states[i, m]
        upper[i, 0], upper[i, 1], upper[i, 2] = inverse(pivot), beside, far
        ratio = below * upper[i, 0]
        for m in range(columns):
            states[i + 1, m] -= ratio * states[i, m]
        pivot, beside = diagonal - ratio * beside, right - ratio * far
    for m in range(columns):
        states[l, m] *= inverse(pivot)
    for i in range(l - 1, 0, -1):
        scale, beside, far = upper[i, 0], upper[i, 1], upper[i, 2]
        for m in range(columns):
            states[i, m] = scale * (
                states[i, m] - beside * states[i + 1, m] - far * states[i + 2, m]
            )


@kernel
def squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel
def inverse(z: complex) -> complex:
    return z.conjugate() * (1 / squared(z))


@kernel
def mix_rows(matrix: Reals, i: int, j: int, cos: float, sin: float) -> None:
    """Apply the reflection [[cos, sin], [sin, −cos]] to rows i and j."""
    for m in range(matrix.shape[1]):
        first, second = matrix[i, m], matrix[j, m]
        matrix[i, m], matrix[j, m] = cos * first + sin * second, sin * first - cos * second


@kernel
def system_matrix(lattice: Reals) -> Reals:
    """L M = [[d, c], [b, A]]."""
    l = len(lattice) - 1
    matrix = np.eye(l + 2)
    for parity in (ODD, EVEN):
        for i in range(parity, l + 1, 2):
            mix_rows(matrix, i, i + 1, lattice[i, 0], lattice[i, 1])
    return matrix[: l + 1, : l + 1].copy()


@kernel
def zeros_of(lattice: Reals) -> Complexes:
    if len(lattice) == 1:
        return np.empty(0, np.complex128)
    transition = system_matrix(lattice)[1:, 1:].astype(np.complex128)
    return np.asarray(np.linalg.eigvals(transition), np.complex128)


@kernel
def with_zeros(lattice: Reals, logs: Complexes) -> Reals:
    """Add the zeros exp(logs), each with its conjugate unless its angle is 0 or π."""
    l = len(lattice) - 1
    matrix, start = np.eye(l + 1 + 2 * len(logs)), system_matrix(lattice)
    for i in range(l + 1):
        for j in range(l + 1):
            matrix[i, j] = start[i, j]
    for log in logs:
        depth, angle = -log.real, log.imag
        count = 2 if 0 < angle < math.pi else 1
        if count == 2:
            cos, sin = -math.cos(angle), math.hypot(math.sin(angle), math.sinh(depth))
            mix_rows(matrix, l + 1, l + 2, cos / math.cosh(depth), sin / math.cosh(depth))
        else:
            matrix[l + 1, l + 1] = -math.cos(angle)
        sin = math.sqrt(-math.expm1(-2 * count * depth))
        mix_rows(matrix, 0, l + 1, math.exp(-count * depth), sin)
        l += count
    return lattice_of(matrix[: l + 1, : l + 1].copy())


@kernel
def lattice_of(matrix: Reals) -> Reals:
    """Peel the reflections off an orthogonal system matrix, which is overwritten."""
    l = len(matrix) - 1
    lattice = np.zeros((l + 1, 2))
    for i in range(l):
        for j in range(i + 2, l + 1):
            if matrix[j, i] != 0:
                length = math.hypot(matrix[i + 1, i], matrix[j, i])
                cos, sin = matrix[i + 1, i] / length, matrix[j, i] / length
                mix_rows(matrix, i + 1, j, cos, sin)
                for m in range(l + 1):
                    first, second = matrix[m, i + 1], matrix[m, j]
                    matrix[m, i + 1] = cos * first + sin * second
                    matrix[m, j] = sin * first - cos * second
        length = math.hypot(matrix[i, i], matrix[i + 1, i])
        lattice[i, 0], lattice[i, 1] = matrix[i, i] / length, matrix[i + 1, i] / length
        mix_rows(matrix, i, i + 1, lattice[i, 0], lattice[i, 1])
    lattice[l, 0] = math.copysign(1.0, matrix[l, l])
    lattice[0, 1] = abs(lattice[0, 1])
    return lattice
