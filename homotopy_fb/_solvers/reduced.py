"""The coefficient form reduced to l unknowns, in two charts, as homotopies to track.

The least power that puts zeros of Y at x_1 … x_l is a rational function of them. The equations say
that it equals P, and that x_i times its derivative by x_i is the same number, −2μ, for every i.
"""

import math
import operator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from flint import acb, acb_poly

from homotopy_fb._arrays import Complexes
from homotopy_fb._precision import precision
from homotopy_fb._solvers.family import Family, Member
from homotopy_fb._solvers.limbs import bits_for, from_limbs, to_limbs
from homotopy_fb._systems.partial_fractions import Term, coefficients_of
from homotopy_fb._systems.polynomials import (
    Polynomial,
    divide,
    from_factors,
    multiply,
    subtract,
    value_and_slope,
)
from homotopy_fb._tracking.elimination import Factorisation, Vector
from homotopy_fb._tracking.expressions import Expression
from homotopy_fb._tracking.steps import Homotopy
from homotopy_fb._tracking.tracker import with_limbs

# Summing over all singularities overstates the nearest one by about this factor.
CROWDING = 3


def route(start: Complexes, target: Member, gamma: complex) -> Complexes:
    """The parameters of a chart's homotopy from one member of a family to another.

    γ bends the line between them into an arc. A large P has a γ of its own, so that it grows as
    1/t and not all at once.
    """
    gammas = [gamma, gamma / max(1.0, abs(target.numbers[-1, 0]))]
    others = with_limbs(np.array([*start, *gammas])[:, None], target.numbers.shape[1])
    return np.concatenate([target.numbers, others])


@dataclass(frozen=True)
class Chart(Homotopy):
    """What both charts share. The outputs are a_1 … a_l, n_1 … n_l, μ."""

    family: Family
    l: int

    @property
    def unknowns(self) -> int:
        return self.l

    @property
    def parameters(self) -> int:
        return 2 * self.family.size + 2

    def instance(self, t: Expression, parameters: Vector) -> Vector:
        size = self.family.size
        target, start = parameters[:size], parameters[size : 2 * size]
        near, far = (gamma * (1 - t) for gamma in parameters[-2:])
        share = t / (t + near)
        noise = [x + share * (y - x) for x, y in zip(target[:-1], start[:-1], strict=True)]
        return [*noise, (far * target[-1] + t * start[-1]) / (t + far)]

    def gauge(self, x: Vector, instance: Vector) -> Expression:
        return self.outputs(x, instance)[-1]


@dataclass(frozen=True)
class ZeroChart(Chart):
    """The unknowns are the zeros x_i: accurate at any scale, but singular where two zeros meet."""

    def equations(self, x: Vector, instance: Vector) -> Vector:
        excess, levels, _ = self._evaluate(x, instance)
        return [excess, *(level - levels[0] for level in levels[1:])]

    def sizes(self, x: Vector, instance: Vector) -> Vector:
        """Roughly, the distance from each zero to the nearest singularity of the equations."""
        parts, sizes = [part for part in self.family.split(instance)[1] if len(part) > 1], []
        for i, z in enumerate(x):
            nearness = abs(1 / z)
            for value, slope in (value_and_slope(part, z) for part in parts):
                nearness += abs(slope) * abs(1 / value)
            nearness += sum(abs(1 / _difference(x, i, j)) for j in range(self.l) if j != i)
            sizes.append(CROWDING / nearness)
        return sizes

    def outputs(self, x: Vector, instance: Vector) -> Vector:
        _, levels, weights = self._evaluate(x, instance)
        a, n = coefficients_of([Term(zero, 1, (y,)) for zero, y in zip(x, weights, strict=True)])
        return [*a, *n, levels[0]]

    def _evaluate(self, x: Vector, instance: Vector) -> tuple[Expression, Vector, Vector]:
        """Return the power less P, each y_i Y′(x_i), and the y_i that solve Y(x_i) = 0."""
        (p, parts, power), indices = self.family.split(instance), range(self.l)
        noise = [_noise(p, parts, z) for z in x]
        # ρ_i is the residue of a/ã at x_i, and e_ij is ρ_i without its factor 1 − x_i x_j.
        e = [_cofactors([1 - x[i] * z for z in x], _inverse_slope(x, i)) for i in indices]
        rho = [e[i][i] * (1 - x[i] * x[i]) for i in indices]
        w = [noise[i][0] / x[i] for i in indices]
        v = [_dot([row[i] for row in e], w) for i in indices]
        y = [-rho[i] * v[i] for i in indices]
        coupling = [[(v[i] * v[j]) * (e[i][j] * e[j][i]) for j in indices] for i in indices]
        levels = [sum(coupling[i], start=y[i] * noise[i][1]) for i in indices]
        return -_dot(y, w) - power, levels, y


@dataclass(frozen=True)
class DeflatedChart(ZeroChart):
    """`ZeroChart` without its spurious solutions, which crowd a root near a change of l.

    The levels are values of S_Y, a function of c = x + 1/x, so they are trivially equal where
    x_i x_j = 1. Their divided differences in c are not, but cost precision everywhere else.
    """

    def equations(self, x: Vector, instance: Vector) -> Vector:
        excess, table, _ = self._evaluate(x, instance)
        c, equations = [z + 1 / z for z in x], [excess]
        for span in range(1, self.l):
            table = [(v - u) / (c[i + span] - c[i]) for i, (u, v) in enumerate(pairwise(table))]
            equations.append(table[0])
        return equations


@dataclass(frozen=True)
class CoefficientChart(Chart):
    """The unknowns are a_1 … a_l: regular at a double zero, but needing more digits when the zeros
    differ in size. Arithmetic modulo ã does at all zeros at once what `ZeroChart` does at each."""

    def equations(self, x: Vector, instance: Vector) -> Vector:
        excess, level, _ = self._evaluate(x, instance)
        return [excess, *level[1:]]

    def sizes(self, x: Vector, instance: Vector) -> Vector:
        floor = abs(x[-1]) / (1 + abs(x[-1]))
        return [abs(a) + floor for a in x]

    def outputs(self, x: Vector, instance: Vector) -> Vector:
        _, level, n = self._evaluate(x, instance)
        return [*x, *n, level[0]]

    def _evaluate(self, x: Vector, instance: Vector) -> tuple[Expression, Vector, Vector]:
        """Return the power less P, the polynomial that must be the constant μ, and n_1 … n_l."""
        a, (p, q, power) = [1, *x], self.family.expand(instance)
        mirror, graph, l = a[::-1], x[0].graph, self.l

        def reduced(f: Polynomial) -> list[Expression]:
            return [graph.constant(c) for c in divide(f, mirror)[1]]

        # w is H/z at the zeros: z q w − p = ã s. Then n/z = ã t − w a, and r/q = z t − a s/q.
        over_zq = Factorisation([reduced([0] * j + q) for j in range(1, l + 1)], [graph.one] * l)
        w = over_zq.solve(reduced(p))
        s = divide(subtract([0, *multiply(q, w)], p), mirror)[0]
        t, minus_n = divide(multiply(w, a), mirror)
        minus_outer = reduced([0, *subtract(multiply(reduced(a), over_zq.solve(reduced(s))), t)])
        # h holds the first terms of w/ã in powers of 1/z, and v is ñ/a at the zeros, negated.
        h = divide([0] * l + w, mirror)[0][::-1]
        v = [_dot(a[: l - j], h[j:]) for j in range(l)]
        level = reduced(multiply(v, minus_outer))
        return _dot(h, minus_n[::-1]) - power, level, [-c for c in minus_n]


def recharted(point: Complexes, source: type[Chart], target: type[Chart]) -> Complexes:
    """Carry a point, with all its limbs, from one chart to another."""
    if (source is CoefficientChart) == (target is CoefficientChart):
        return point
    limbs = point.shape[1]
    with precision(bits := bits_for(limbs)):
        values = from_limbs(point)
        if target is CoefficientChart:
            return to_limbs(from_factors([-x for x in values])[1:], limbs)
        # A nudge below the last limb splits a multiple zero, which could not be isolated.
        values[-1] = (values[-1] * (1 + acb(1, 1) * 2.0 ** (10 - bits))).mid()
        error = 2.0**-bits * min(1.0, abs(complex(values[-1]))) / max(1.0, np.abs(point).max())
        return to_limbs(acb_poly([*values[::-1], 1]).roots(error, 20 * bits), limbs)


def _dot(u: Polynomial, v: Polynomial) -> Any:
    return sum(x * y for x, y in zip(u, v, strict=True))


def _noise(p: Polynomial, parts: list[list[Any]], z: Expression) -> tuple[Expression, Expression]:
    """H and its derivative at z."""
    value, slope = value_and_slope(p, z)
    for m, part in enumerate(parts, 1):
        below, its_slope = value_and_slope(part, z)
        for _ in range(m if len(part) > 1 else 0):
            value /= below
            slope = (slope - value * its_slope) / below
    return value, slope


def _difference(x: Vector, i: int, j: int) -> Expression:
    """x_i − x_j up to sign. It is formed in one order only, so that it is inverted only once."""
    return x[min(i, j)] - x[max(i, j)]


def _inverse_slope(x: Vector, i: int) -> Expression:
    """1 / ã′(x_i)."""
    inverses = (1 / _difference(x, i, j) for j in range(len(x)) if j != i)
    product = math.prod(inverses, start=x[0].graph.one)
    return -product if i % 2 else product


def _cofactors(factors: Vector, scale: Expression) -> Vector:
    """For each factor, the scale times all the others."""
    before = accumulate(factors[:-1], operator.mul, initial=scale)
    after = [*accumulate(factors[:0:-1], operator.mul, initial=scale.graph.one)]
    return [left * right for left, right in zip(before, reversed(after), strict=True)]
