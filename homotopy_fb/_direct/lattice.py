"""The all-pass factor B = ã/a of a filter, as a lattice of reflections.

Reflection G_i, for i = 0 … l, acts on coordinates (i, i + 1) as [[cos, sin], [sin, −cos]]. L is
the product of the even ones and M of the odd ones. L M = [[d, c], [b, A]] is orthogonal, in the
form of Cantero, Moral and Velázquez (CMV), and the eigenvalues of A are the zeros x_i. The first
angle sets the rate, d = cos φ_0 = ∏|x_i|; the last has sine 0 and only holds a sign.

A lattice is an array of rows (cos φ_i, sin φ_i), which keeps a small sine accurate.
"""

import math

import numpy as np

from homotopy_fb._base.arrays import Complexes, Reals
from homotopy_fb._base.compiled import compilable, in_place

EVEN, ODD = 0, 1


# Arithmetic, written out so that plain Python and machine code round alike.
@in_place
def squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@in_place
def modulus(z: complex) -> float:
    return math.sqrt(squared(z))


@in_place
def hypot(x: float, y: float) -> float:
    return abs(complex(x, y))


@in_place
def scaled(scale: float, z: complex) -> complex:
    return complex(scale * z.real, scale * z.imag)


@in_place
def inverse(z: complex) -> complex:
    return scaled(1 / squared(z), z.conjugate())


@in_place
def norm(vector: Complexes) -> float:
    total = 0.0
    for i in range(len(vector)):
        total += squared(vector[i])
    return math.sqrt(total)


@compilable
def identity(size: int) -> Reals:
    matrix = np.zeros((size, size))
    for i in range(size):
        matrix[i, i] = 1.0
    return matrix


@in_place
def mix_rows(matrix: Reals, i: int, j: int, cos: float, sin: float) -> None:
    """Apply the reflection [[cos, sin], [sin, −cos]] to rows i and j."""
    for m in range(matrix.shape[1]):
        first, second = matrix[i, m], matrix[j, m]
        matrix[i, m], matrix[j, m] = cos * first + sin * second, sin * first - cos * second


@in_place
def clear(matrix: Reals, j: int, i: int) -> tuple[float, float]:
    """Zero entry (j, i) by a similarity: the returned reflection of coordinates i + 1 and j."""
    length = hypot(matrix[i + 1, i], matrix[j, i])
    cos, sin = matrix[i + 1, i] / length, matrix[j, i] / length
    mix_rows(matrix, i + 1, j, cos, sin)
    for m in range(len(matrix)):
        first, second = matrix[m, i + 1], matrix[m, j]
        matrix[m, i + 1], matrix[m, j] = cos * first + sin * second, sin * first - cos * second
    return cos, sin


@compilable
def white_snr(lattice: Reals) -> float:
    """tan² φ_0, the power that white noise would need for the same rate."""
    tan = lattice[0, 1] / lattice[0, 0]
    return float(tan * tan)


@compilable
def rate(lattice: Reals) -> float:
    """−log ∏|x_i| in nats, without cancellation at low power."""
    return 0.5 * math.log1p(white_snr(lattice))


@compilable
def log_snr(lattice: Reals) -> float:
    """σ = log tan² φ_0."""
    return 2 * math.log(lattice[0, 1] / lattice[0, 0])


@compilable
def set_log_snr(lattice: Reals, sigma: float) -> None:
    lattice[0, 0] = 1 / math.sqrt(1 + math.exp(sigma))
    lattice[0, 1] = 1 / math.sqrt(1 + math.exp(-sigma))


@compilable
def rotated(lattice: Reals, step: Reals) -> Reals:
    """Add a step to the free angles φ_1 … φ_{l−1}."""
    moved = lattice.copy()
    for i in range(1, len(lattice) - 1):
        turn = complex(math.cos(step[i - 1]), math.sin(step[i - 1]))
        point = complex(lattice[i, 0], lattice[i, 1]) * turn
        moved[i, 0], moved[i, 1] = point.real / modulus(point), point.imag / modulus(point)
    return moved


@compilable
def truncated(lattice: Reals, l: int) -> Reals:
    """Keep l zeros. If sin φ_l is 0, the others are on the circle and have no effect."""
    short = lattice[: l + 1].copy()
    short[l, 0], short[l, 1] = math.copysign(1.0, short[l, 0]), 0.0
    return short


@compilable
def system_matrix(lattice: Reals) -> Reals:
    """L M = [[d, c], [b, A]]."""
    l = len(lattice) - 1
    matrix = identity(l + 2)
    for parity in (ODD, EVEN):
        for i in range(parity, l + 1, 2):
            mix_rows(matrix, i, i + 1, lattice[i, 0], lattice[i, 1])
    return matrix[: l + 1, : l + 1].copy()


@compilable
def with_zeros(lattice: Reals, logs: list[complex]) -> Reals:
    """Add the zeros exp(logs), each with its conjugate unless its angle is 0 or π."""
    l = len(lattice) - 1
    matrix = identity(l + 1 + 2 * len(logs))
    start = system_matrix(lattice)
    for i in range(l + 1):
        for j in range(l + 1):
            matrix[i, j] = start[i, j]
    for log in logs:
        depth, angle = -log.real, log.imag
        count = 2 if 0 < angle < math.pi else 1
        if count == 2:
            cos = -math.cos(angle)
            sin = hypot(math.sin(angle), math.sinh(depth))
            mix_rows(matrix, l + 1, l + 2, cos / math.cosh(depth), sin / math.cosh(depth))
        else:
            matrix[l + 1, l + 1] = -math.cos(angle)
        sin = math.sqrt(-math.expm1(-2 * count * depth))
        mix_rows(matrix, 0, l + 1, math.exp(-count * depth), sin)
        l += count
    return lattice_of(matrix[: l + 1, : l + 1].copy())


@compilable
def lattice_of(matrix: Reals) -> Reals:
    """Peel the reflections off an orthogonal system matrix, which is overwritten."""
    l = len(matrix) - 1
    lattice = np.zeros((l + 1, 2))
    for i in range(l):
        for j in range(i + 2, l + 1):
            if matrix[j, i] != 0:
                clear(matrix, j, i)
        length = hypot(matrix[i, i], matrix[i + 1, i])
        lattice[i, 0], lattice[i, 1] = matrix[i, i] / length, matrix[i + 1, i] / length
        mix_rows(matrix, i, i + 1, lattice[i, 0], lattice[i, 1])
    lattice[l, 0] = math.copysign(1.0, matrix[l, l])
    lattice[0, 1] = abs(lattice[0, 1])
    return lattice
