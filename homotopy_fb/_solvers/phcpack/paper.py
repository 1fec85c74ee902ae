"""Sort the solutions of the paper's cleared systems into true roots and the rest."""

import math
from collections.abc import Sequence

import numpy as np
import sympy

from homotopy_fb._solvers.arrivals import Arrivals
from homotopy_fb._solvers.family import Member
from homotopy_fb._solvers.phcpack.process import Answer, Solution
from homotopy_fb._solvers.phcpack.refining import refine
from homotopy_fb._solvers.protocol import Endings, Finite, Status
from homotopy_fb._systems.generator import Pattern, paper_system, terms_from
from homotopy_fb._systems.partial_fractions import coefficients_of, group_zeros

# PHCpack's singular solutions have about this relative error, which hides any smaller difference.
SINGULAR_ERROR = 1e-5
# PHCpack's own threshold on the inverse condition number of a regular solution.
REGULAR_CONDITION = 1e-8


def _unconfirmed(solution: Solution, pattern: Pattern, *, false: bool) -> Finite:
    """A solution that is no root of the coefficient form, and so has no water level."""
    regular = solution.inverse_condition > REGULAR_CONDITION
    accuracy = max(solution.error, 1e-14) if regular else SINGULAR_ERROR

    def cleaned(values: Sequence[complex]) -> tuple[complex, ...]:
        noise = (1e3 * accuracy if regular else accuracy) * max(1.0, *map(abs, values))
        return tuple(complex(x.real, x.imag if abs(x.imag) > noise else 0) for x in values)

    terms = terms_from(solution.values, pattern)
    a, n = coefficients_of(terms)
    return Finite(
        status=Status.REGULAR if regular else Status.SINGULAR,
        paths=solution.multiplicity,
        zeros=cleaned([term.x for term in terms for _ in range(term.m)]),
        values=[*cleaned(a), *cleaned(n), complex(math.nan)],
        corrections=[0j] * (2 * len(a) + 1),
        accuracy=accuracy,
        condition=1 / max(solution.inverse_condition, 1e-300),
        pattern=pattern,
        false=false,
        degenerate=not false,
    )


def _merged(roots: list[Finite]) -> list[Finite]:
    """Join the solutions that differ only in the order of their zeros."""
    kept: list[Finite] = []
    for root in roots:
        for i, other in enumerate(kept):
            close = np.allclose(root.values[:-1], other.values[:-1], SINGULAR_ERROR, SINGULAR_ERROR)
            if root.pattern == other.pattern and close:
                kept[i] = other._replace(paths=other.paths + root.paths)
                break
        else:
            kept.append(root)
    return kept


def sort_out(
    member: Member, numbers: Sequence[complex], answers: dict[Pattern, Answer], expected: int
) -> Endings:
    """Account for the paths of all systems with one l, whose family has ``expected`` true roots."""
    l = sum(next(iter(answers)))
    true, patterns, others = Arrivals.blank(0, l), list[Pattern](), []
    for pattern, answer in answers.items():
        system = paper_system(member.family.k, pattern)
        top_weights = [term.y[-1] for term in terms_from(system.unknowns, pattern)]
        symbols = [*system.unknowns, *system.parameters]
        must_not_vanish = sympy.lambdify(symbols, [*system.nonzero, *top_weights], "math")
        for solution in answer.solutions:
            end = refine(member, coefficients_of(terms_from(solution.values, pattern))[0])
            found = sorted((m for _, m in group_zeros(end.zeros.ravel())), reverse=True)
            if end and (max(pattern) == 1 or found == list(pattern)):
                true, patterns = true + end, [*patterns, pattern]
            elif np.isfinite(solution.values).all():
                false = min(map(abs, must_not_vanish(*solution.values, *numbers))) < SINGULAR_ERROR
                others.append(_unconfirmed(solution, pattern, false=false or max(pattern) == 1))

    # A double zero may be found as two simple ones as well. The later pattern is the one it has.
    leaders, ends = true.leaders().tolist(), true.as_roots()
    roots = [
        ends[i]._replace(paths=leaders.count(i), pattern=pattern)
        for i, pattern in dict(zip(leaders, patterns, strict=True)).items()
    ]
    failed, roots = expected - len(roots), roots + _merged(others)
    paths = sum(answer.paths for answer in answers.values())
    return Endings(l, roots, max(0, paths - failed - sum(root.paths for root in roots)), failed)
