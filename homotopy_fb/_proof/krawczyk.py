"""Refine a root of the coefficient form, and prove that a box holds exactly one.

Everything runs at the caller's working precision, on real balls or on complex ones.
"""

from collections.abc import Sequence
from typing import Any

from flint import acb, acb_mat, arb, arb_mat

from homotopy_fb._channel.exact import Enclosure
from homotopy_fb._systems.coefficient_form import Unknowns, complete, equations
from homotopy_fb._systems.polynomials import divide, multiply

Ball = Any
# Newton's method doubles ten digits to the most that are asked for in far fewer steps.
MAX_NEWTON_STEPS = 25


def _matrix(columns: Sequence[Sequence[Ball]], like: Ball) -> Any:
    return (acb_mat if isinstance(like, acb) else arb_mat)([list(c) for c in columns]).transpose()


def _residuals(x: Sequence[Ball], l: int, channel: Enclosure) -> list[Ball]:
    return equations(Unknowns.split(x, l), channel.p, channel.q, channel.snr)


def _jacobian(x: Sequence[Ball], l: int, channel: Enclosure) -> Any:
    """The equations are quadratic in the unknowns, so central differences are exact."""
    columns = []
    for j, value in enumerate(x):
        ahead, behind = (_residuals([*x[:j], value + h, *x[j + 1 :]], l, channel) for h in (1, -1))
        columns.append([(f - g) / 2 for f, g in zip(ahead, behind, strict=True)])
    return _matrix(columns, x[0])


def _solve(matrix: Any, right_side: Any) -> Any:
    return matrix.mid().solve(right_side.mid(), algorithm="approx").mid()


def _fitted(a: Sequence[Ball], mu: Ball, channel: Enclosure) -> list[Ball]:
    """All the unknowns for a given a and μ. Solving for n keeps Newton's basin wide."""
    mirror = [*a[::-1], 1]
    columns = [divide([0] * j + list(channel.q), mirror)[1] for j in range(1, len(a) + 1)]
    wanted = [-c for c in divide(multiply(channel.p, mirror[::-1]), mirror)[1]]
    n = _solve(_matrix(columns, mu), _matrix([wanted], mu)).entries()
    return [(mu * 0 + x).mid() for x in complete(a, n, mu, channel.p, channel.q).flat()]


def refine(a: Sequence[Ball], mu: Ball, channel: Enclosure, bits: int) -> Unknowns | None:
    """Newton's method from a_1 … a_l and μ. The result is a guess, and proves nothing."""
    l = len(a)
    try:
        x = _fitted(a, mu, channel)
        for _ in range(MAX_NEWTON_STEPS):
            residuals = _matrix([_residuals(x, l, channel)], mu)
            step = _solve(_jacobian(x, l, channel), residuals).entries()
            moved = Unknowns.split([(u - v).mid() for u, v in zip(x, step, strict=True)], l)
            x = _fitted(moved.a, moved.mu, channel)
            if all(abs(v) < _radius(u, bits) for u, v in zip(x, step, strict=True)):
                return Unknowns.split(x, l)
    except ZeroDivisionError:
        pass
    return None


def _radius(value: Ball, bits: int) -> arb:
    """Half the precision leaves equal room for rounding below and for curvature above."""
    return ((1 + abs(value)) * arb(2) ** (-bits // 2)).upper()


def enclose(guess: Unknowns, channel: Enclosure, bits: int) -> Unknowns | None:
    """Krawczyk's test on a small box around a guess.

    If it passes, the box holds exactly one root, which is regular and lies in the returned balls.
    A real box holds a real root.
    """
    x, l = guess.flat(), len(guess.a)
    radii = [arb(0, _radius(value, bits)) for value in x]
    offsets = [acb(r, r) for r in radii] if isinstance(x[0], acb) else radii
    box = [value + offset for value, offset in zip(x, offsets, strict=True)]
    jacobian = _jacobian(box, l, channel)
    identity = _matrix([[int(i == j) for i in range(len(x))] for j in range(len(x))], x[0])
    try:
        inverse = _solve(jacobian, identity)
    except ZeroDivisionError:
        return None
    centre = _matrix([x], x[0])
    image = centre - inverse * _matrix([_residuals(x, l, channel)], x[0])
    image += (identity - inverse * jacobian) * (_matrix([box], x[0]) - centre)
    inside = all(b.contains_interior(k) for b, k in zip(box, image.entries(), strict=True))
    return Unknowns.split(image.entries(), l) if inside else None
