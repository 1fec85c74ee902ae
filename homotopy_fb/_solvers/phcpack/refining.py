"""Polish the roots that PHCpack found, and keep those that Newton's method confirms."""

from collections.abc import Sequence

import numpy as np

from homotopy_fb._solvers.arrivals import Arrival
from homotopy_fb._solvers.family import Member
from homotopy_fb._solvers.reduced import CoefficientChart, ZeroChart, route
from homotopy_fb._tracking.tracker import polish, with_limbs

# Polishing may move a by this much, relative to its size, and the root is still PHCpack's.
LARGEST_CORRECTION = 1e-4


def refine(member: Member, a: Sequence[complex]) -> Arrival | None:
    """The regular root next to a_1 … a_l, if there is one."""
    if not np.isfinite(a).all():
        return None
    parameters = route(member.numbers[:, 0], member, 1)
    for limbs in 1, 3:
        for kind, point in (ZeroChart, np.roots([1, *a])), (CoefficientChart, np.array(a)):
            chart = kind(member.family, len(a))
            (end,) = polish(chart, parameters, with_limbs(point[None, :, None], limbs), np.zeros(1))
            if end and not (arrival := Arrival(chart, end)).is_spurious:
                moved = np.abs(end.outputs[: len(a), 0] - a).max()
                return arrival if moved < LARGEST_CORRECTION * np.abs(a).max() else None
    return None
