"""Sort the solutions of the paper's cleared systems into true roots and the rest."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import sympy

from homotopy_fb._algebra.partial_fractions import coefficients_of, group_zeros
from homotopy_fb._base.arrays import Complexes, Records
from homotopy_fb._base.precision import zeros_of
from homotopy_fb._homotopy.generator import Pattern, paper_system, terms_from
from homotopy_fb._homotopy.solver import protocol
from homotopy_fb._homotopy.solver.ends import Ends
from homotopy_fb._homotopy.solver.family import Member
from homotopy_fb._homotopy.solver.phcpack.coefficient import confirm
from homotopy_fb._homotopy.solver.phcpack.process import Answer, Endpoint

# PHCpack's own threshold on the inverse condition number of a regular solution.
REGULAR_CONDITION = 1e-8
# The least relative error of PHCpack's regular solutions, and the usual one of its singular ones.
REGULAR_ERROR = 1e-13
SINGULAR_ERROR = 1e-5


def _unpolished(k: int, solution: Endpoint, pattern: Pattern) -> Complexes:
    """The point of `Ends` for a solution that is no root of the coefficient form.

    It has no water level. Its a does not determine its n, so 1 + n takes the place of g.
    """
    terms = terms_from(solution.values, pattern)
    repeated = [term.x for term in terms for _ in range(term.m)]
    a, n, zeros = (np.pad(x, (0, k - len(x))) for x in (*coefficients_of(terms), repeated))
    return np.array([*a, *n, math.nan, *zeros, *(1 + n)])


def _classified(
    member: Member, numbers: Sequence[complex], pattern: Pattern, answer: Answer
) -> tuple[Ends, Records]:
    """The ends of the paths to one system's finite solutions, and the root that each stands for."""
    k = member.family.k
    l = sum(pattern)
    system = paper_system(k, pattern)
    top_weights = [term.y[-1] for term in terms_from(system.unknowns, pattern)]
    symbols = [*system.unknowns, *system.parameters]
    must_not_vanish = sympy.lambdify(symbols, [*system.nonzero, *top_weights], "math")
    finite = [x for x in answer.solutions if np.isfinite(x.values).all()]
    ends = confirm(member, l, [coefficients_of(terms_from(x.values, pattern))[0] for x in finite])
    true = ends.tracks["reason"] == protocol.CONVERGED
    false = np.zeros(len(ends), bool)
    for i, (solution, path) in enumerate(zip(finite, ends.tracks, strict=True)):
        if true[i] and max(pattern) > 1:
            groups = group_zeros(zeros_of(ends.values[i, :l]))
            true[i] = sorted((m for _, m in groups), reverse=True) == list(pattern)
        if not true[i]:
            regular = solution.inverse_condition > REGULAR_CONDITION
            path["reason"] = protocol.CONVERGED if regular else protocol.ILL_CONDITIONED
            path["accuracy"] = max(solution.error, REGULAR_ERROR) if regular else SINGULAR_ERROR
            path["condition"] = 1 / max(solution.inverse_condition, 1e-300)
            ends.values[i] = 0
            ends.values[i, :, 0] = _unpolished(k, solution, pattern)
            vanishes = min(map(abs, must_not_vanish(*solution.values, *numbers))) < SINGULAR_ERROR
            false[i] = vanishes or max(pattern) == 1
    roots = ends.as_roots()
    roots["singular"] = ends.tracks["reason"] == protocol.ILL_CONDITIONED
    roots["false"] = false
    roots["degenerate"] = ~true & ~false
    roots["pattern"][:, : len(pattern)] = pattern
    paths = np.repeat(np.arange(len(ends)), np.where(true, 1, [x.multiplicity for x in finite]))
    return ends[paths], roots[paths]


def sort_out(
    member: Member,
    numbers: Sequence[complex],
    answers: Mapping[Pattern, Answer],
    expected: Mapping[int, int],
) -> protocol.Endings:
    """Account for the paths of all systems. The family has ``expected`` true roots for each l."""
    systems = [_classified(member, numbers, *item) for item in answers.items()]
    ends = Ends.joined([own for own, _ in systems])
    roots = np.concatenate([own for _, own in systems])
    true = ~(roots["false"] | roots["degenerate"])
    # True roots are compared across systems, and the others only within their own.
    system = np.repeat(np.arange(len(systems)), [len(own) for own, _ in systems])
    kinds = np.where(true, -1, system)
    kept = np.arange(len(ends))
    for kind in set(kinds.tolist()):
        for group in ends.repeats(np.flatnonzero(kinds == kind)):
            # A double zero may also be found as two simple ones. It has the later pattern.
            kept[group] = group[-1]
    tracks = ends.tracks
    tracks["reason"] = tracks["reason"][kept]
    listed, tracks["root"] = np.unique(kept, return_inverse=True)

    missing, untracked = [], []
    for l, count in expected.items():
        missing.append(count - int(np.sum((true & (roots["l"] == l))[listed])))
        paths = sum(answer.paths for pattern, answer in answers.items() if sum(pattern) == l)
        untracked.append(max(0, paths - missing[-1] - int(np.sum(tracks["l"] == l))))
    return protocol.Endings(roots[listed], tracks, untracked, missing)
