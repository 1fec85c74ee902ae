"""Track and polish many paths of a homotopy, each with its own parameters, in any precision.

`stepping` says how the arrays are laid out.
"""

import functools
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from homotopy_fb._base.arrays import Complexes, Integers, Reals, Records
from homotopy_fb._homotopy.solver.tracker.lanes import WIDTH
from homotopy_fb._homotopy.solver.tracker.machine import Wide, Words, width_of
from homotopy_fb._homotopy.solver.tracker.program import Program
from homotopy_fb._homotopy.solver.tracker.stepping import LANE, Pace, follow, polish_points
from homotopy_fb._homotopy.solver.tracker.steps import (
    CONTROLS,
    Homotopy,
    polish_program,
    step_program,
)

# A point at t = 0 is regular if its error is below this to the power of its limbs. At a
# singular point Newton's method gains only a bit at a time, and cannot get there.
ROOT_ACCURACY = 1e-10
# Short of t = 0 every point is regular, and this is enough to tell it from its neighbours.
EARLY_ACCURACY = 1e-13
# Fewer paths than this are not worth a thread, or a look at whether Ctrl-C was pressed.
PATHS_PER_TASK = 128


def with_limbs(values: Complexes, limbs: int) -> Complexes:
    """Copy an array whose last axis holds limbs, padded or cut to the given number."""
    resized = np.zeros((*values.shape[:-1], limbs), dtype=complex)
    resized[..., : values.shape[-1]] = values[..., :limbs]
    return resized


@functools.lru_cache(maxsize=64)
def _machine(program: Program, limbs: int, _thread: int) -> tuple[Words, Reals, Wide, Records]:
    """The first arguments of a kernel. Each thread has its own memory."""
    memory = program.memory(limbs)
    return program.code, memory, width_of(memory), np.zeros(WIDTH, LANE)


def track(
    homotopy: Homotopy,
    parameters: Complexes,
    paths: Records,
    rows: Integers,
    points: Complexes,
    pace: Pace,
    threads: int = 1,
) -> None:
    """Advance the points and the records in place, in as many limbs as the points have."""
    program = step_program(homotopy, pace.order)

    def advance(start: int) -> None:
        part = slice(start, start + PATHS_PER_TASK)
        machine = _machine(program, points.shape[-1], threading.get_ident())
        follow(*machine, parameters, paths, rows[part], points[part], pace)

    starts = range(0, len(rows), PATHS_PER_TASK)
    if threads > 1 and len(starts) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(advance, starts))
    else:
        for start in starts:
            advance(start)


def polish(
    homotopy: Homotopy, parameters: Complexes, paths: Records, rows: Integers, points: Complexes
) -> Complexes:
    """Refine points in one limb more than they have, or else two, and return their outputs."""
    program = polish_program(homotopy)
    limbs = points.shape[-1] + 1
    count = program.inputs - CONTROLS - homotopy.parameters - homotopy.unknowns
    wanted = ROOT_ACCURACY**limbs, EARLY_ACCURACY

    def polished(limbs: int, rows: Integers, points: Complexes, outputs: Complexes) -> bool:
        machine = _machine(program, limbs, threading.get_ident())
        return polish_points(*machine, parameters, paths, rows, points, outputs, *wanted)

    outputs = np.empty((len(rows), count, limbs), complex)
    if not polished(limbs, rows, points, outputs):
        again = ~paths["converged"][rows] | paths["rough_gauge"][rows]
        outputs = with_limbs(outputs, limbs + 1)
        better = outputs[again]
        polished(limbs + 1, rows[again], points[again], better)
        outputs[again] = better
    return outputs
