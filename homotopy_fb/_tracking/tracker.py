"""Track and polish many points of a homotopy, in a chosen number of limbs."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from homotopy_fb._arrays import Complexes, Mask, Reals
from homotopy_fb._tracking.program import Program
from homotopy_fb._tracking.stepping import follow, settle
from homotopy_fb._tracking.steps import CONTROLS, Homotopy, polish_program, step_program

# A point at t = 0 is regular if its error is below this to the power of its limbs. At a
# singular point Newton's method gains only a bit at a time, and cannot get there.
CONVERGED = 1e-10
# Short of t = 0 every point is regular, and this is enough to tell it from its neighbours.
CONVERGED_EARLY = 1e-13
# Fewer paths than this are not worth a thread, or a look at whether Ctrl-C was pressed.
PATHS_PER_TASK = 64


class Polished(NamedTuple):
    """Polished points, with a row of limbs for each unknown and each output of each.

    ``accuracy`` estimates the relative error, ``speed`` is the relative change per unit of log t,
    and ``condition`` is the factor by which rounding errors grow.
    """

    unknowns: Complexes
    outputs: Complexes
    accuracy: Reals
    speed: Reals
    condition: Reals


def with_limbs(values: Complexes, limbs: int) -> Complexes:
    """Copy an array whose last axis holds limbs, padded or cut to the given number."""
    resized = np.zeros((*values.shape[:-1], limbs), dtype=complex)
    resized[..., : values.shape[-1]] = values[..., :limbs]
    return resized


def _memory(program: Program, parameters: Complexes, limbs: int) -> Reals:
    memory, given = program.memory(limbs), parameters[:, :limbs, None]
    slots = memory[CONTROLS : CONTROLS + len(given), : given.shape[1]]
    slots[:, :, 0], slots[:, :, 1] = given.real, given.imag
    return memory


def track(
    homotopy: Homotopy,
    parameters: Complexes,
    points: Complexes,
    times: Reals,
    horizons: Reals,
    aims: Reals,
    order: int,
    threads: int,
) -> Mask:
    """Advance points and times in place, as `follow` describes, and say which paths crawled."""
    program, first = step_program(homotopy, order), CONTROLS + homotopy.parameters

    def advance(part: slice) -> Mask:
        memory = _memory(program, parameters, points.shape[-1])
        paths = points[part], times[part], horizons[part], aims[part]
        return follow(program.code, memory, first, *paths, order)

    parts = [slice(i, i + PATHS_PER_TASK) for i in range(0, len(points), PATHS_PER_TASK)]
    if threads > 1 and len(parts) > 1:
        with ThreadPoolExecutor(threads) as pool:
            return np.concatenate(list(pool.map(advance, parts)))
    return np.concatenate([advance(part) for part in parts])


def polish(
    homotopy: Homotopy, parameters: Complexes, points: Complexes, times: Reals
) -> tuple[Polished, Mask]:
    """Refine points in more limbs than they have; return those that converge, and their mask."""
    program, first = polish_program(homotopy), CONTROLS + homotopy.parameters
    n, limbs = homotopy.unknowns, points.shape[-1]
    wanted = np.where(times == 0, CONVERGED ** (limbs + 1), CONVERGED_EARLY)
    values = np.zeros((len(points), program.inputs - first, limbs + 2), dtype=complex)
    measures, pending = np.empty((len(points), 3)), np.ones(len(points), dtype=bool)
    for more in limbs + 1, limbs + 2:
        trial = values[pending, :, :more].copy()
        trial[:, :n] = with_limbs(points[pending], more)
        memory = _memory(program, parameters, more)
        measures[pending] = settle(
            program.code, memory, first, trial, times[pending], n, wanted[pending]
        )
        values[pending, :, :more] = trial
        if not (pending := ~(measures[:, 0] <= wanted)).any():
            break
    good = values[~pending]
    return Polished(good[:, :n], good[:, n:], *measures[~pending].T), ~pending
