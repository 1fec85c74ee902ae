"""Polish the roots that PHCpack found, and keep those that Newton's method confirms."""

from collections.abc import Sequence

import numpy as np

from homotopy_fb._solvers.arrivals import Arrivals
from homotopy_fb._solvers.family import Member
from homotopy_fb._solvers.reduced import CoefficientChart, ZeroChart, route
from homotopy_fb._tracking.tracker import polish, with_limbs

# Polishing may move a by this much, relative to its size, and the root is still PHCpack's.
LARGEST_CORRECTION = 1e-4


def refine(member: Member, a: Sequence[complex]) -> Arrivals:
    """The regular root next to a_1 … a_l as one row, or no row if there is none."""
    end, parameters = Arrivals.blank(1, len(a)), route(member.numbers[:, 0], member, 1)
    for limbs in (1, 3) if np.isfinite(a).all() else ():
        for kind, point in (ZeroChart, np.roots([1, *a])), (CoefficientChart, a):
            chart, start = (
                kind(member.family, len(a)),
                with_limbs(np.array(point, complex)[None, :, None], limbs),
            )
            polished, converged = polish(chart, parameters, start, np.zeros(1))
            if converged.all() and not end.record(np.arange(1), chart, polished).any():
                moved = np.abs(end.values[:, : len(a), 0] - a).max(axis=1)
                return end[moved < LARGEST_CORRECTION * np.abs(a).max()]
    return Arrivals.blank(0, len(a))
