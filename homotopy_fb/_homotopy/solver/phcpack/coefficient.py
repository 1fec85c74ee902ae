"""Find the roots of the coefficient form with PHCpack, and confirm each by Newton's method."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from homotopy_fb._algebra.coefficient_form import all_unknowns
from homotopy_fb._homotopy.solver import protocol
from homotopy_fb._homotopy.solver.charts import LiftedChart, ZeroChart, route
from homotopy_fb._homotopy.solver.ends import Ends
from homotopy_fb._homotopy.solver.family import Family, Member, load_start
from homotopy_fb._homotopy.solver.phcpack.process import Answer, Departure
from homotopy_fb._homotopy.solver.tracker.tracker import polish, with_limbs

# The routes to try. More precision is no help: phcpy 1.1.2's double-double tracker was seen to
# return these starts unmoved.
ROUTES = 4
# Polishing may move a by this much, relative to its size, and the root is still PHCpack's.
LARGEST_CORRECTION = 1e-4
# An end with a coefficient outside this range, or its inverse, cannot be polished in doubles.
LARGEST_END = 1e30


def confirm(member: Member, l: int, points: Sequence[Sequence[complex]]) -> Ends:
    """A row for each a_1 … a_l: the regular root next to it, if there is one."""
    a = np.array(points, complex).reshape(-1, l)
    ends = Ends.blank(member.family.k, [l] * len(a))
    tracks = ends.tracks
    tracks["reason"] = protocol.UNSETTLED
    tracks["steps"] = -1
    tracks["attempts"] = tracks["limbs"] = 1
    usable = (np.abs(a).max(axis=1) < LARGEST_END) & (np.abs(a[:, -1]) > 1 / LARGEST_END)
    numbers = member.numbers[:, 0]
    parameters = route(numbers, [member.precise], 1)
    for limbs in 1, 3:
        for chart in ZeroChart(member.family, l), LiftedChart(member.family, l):
            rows = np.flatnonzero(usable & (tracks["reason"] != protocol.CONVERGED))
            if not len(rows):
                return ends
            zeros = np.array([np.roots([1, *x]) for x in a[rows]])
            start = with_limbs(chart.point(numbers, zeros)[..., None], limbs)
            ends.store(rows, polish(chart, parameters, tracks, rows, start))
            moved = np.abs(ends.values[rows, :l, 0] - a[rows]).max(axis=1)
            near = moved < LARGEST_CORRECTION * np.abs(a[rows]).max(axis=1)
            confirmed = near & tracks["converged"][rows] & ~tracks["spurious"][rows]
            tracks["reason"][rows[confirmed]] = protocol.CONVERGED
    return ends


def departures(family: Family, l: int, seed: int) -> Iterator[Departure]:
    """A family's stored roots, with all the unknowns of the coefficient form, for each route."""
    k = family.k
    start = load_start(family)
    p, q, power = family.expand(start.numbers.tolist())
    member = Member(family, start.numbers[:, None], horizon=0)
    ends = confirm(member, l, [np.poly(x)[1:].tolist() for x in start.roots[l]])
    points = ends.values[..., 0].tolist()
    roots = [all_unknowns(x[:l], x[k : k + l], x[2 * k], p, q).flat() for x in points]
    for gamma in protocol.gammas(seed, ROUTES):
        yield Departure([*p[1:], *q[1:], power], roots, gamma)


def _pooled(member: Member, l: int, answers: Iterable[Answer], enough: float) -> Ends:
    """The paths of one answer after another, until they hold enough roots.

    A root that an earlier path reached counts for that path alone.
    """
    ends = Ends.blank(member.family.k, [])
    for attempt, answer in enumerate(answers, 1):
        new = confirm(member, l, [solution.values[:l] for solution in answer.solutions])
        new.tracks["attempts"] = attempt
        short = new.rows(protocol.UNSETTLED)
        new.tracks["t"][short] = [answer.solutions[i].t for i in short]
        ends = Ends.joined([ends, new])
        for _, *others in ends.repeats(ends.rows(protocol.CONVERGED)):
            ends.tracks["reason"][others] = protocol.COLLIDED
        if len(ends.rows(protocol.CONVERGED)) >= enough:
            break
    return ends


def found_ab_initio(member: Member, l: int, answers: Iterable[Answer], enough: float) -> Ends:
    """The blackbox solver's paths that reach a root. It has many more, and reports only some."""
    ends = _pooled(member, l, answers, enough)
    return ends[ends.rows(protocol.CONVERGED)]


def found_by_tracking(member: Member, l: int, answers: Iterable[Answer], enough: int) -> Ends:
    """The first route's paths. One that reached a new root later replaces one that reached none."""
    ends = _pooled(member, l, answers, enough)
    reached = ends.tracks["reason"] == protocol.CONVERGED
    first = ends.tracks["attempts"] == 1
    others = np.flatnonzero(first & ~reached)[np.count_nonzero(reached & ~first) :]
    if np.count_nonzero(reached) >= enough:
        ends.tracks["reason"][others] = protocol.SURPLUS
    return ends[np.union1d(np.flatnonzero(reached), others)]
