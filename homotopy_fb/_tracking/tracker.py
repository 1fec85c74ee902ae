"""Track and polish many points of a homotopy, in a chosen number of limbs."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from homotopy_fb._arrays import Complexes, Reals
from homotopy_fb._tracking.program import Program
from homotopy_fb._tracking.stepping import follow, settle
from homotopy_fb._tracking.steps import CONTROLS, Homotopy, polish_program, step_program

# A point at t = 0 is regular if its last update is below this to the power of its limbs. At a
# singular point Newton's method gains only a bit at a time, and cannot get there.
CONVERGED = 1e-10
# Short of t = 0 every point is regular, and this is enough to tell it from its neighbours.
CONVERGED_EARLY = 1e-13
# The relative precision of one limb, with room for the rounding of a long program.
LIMB = 2.0**-48
# Fewer paths than this are not worth a thread, or a look at whether Ctrl-C was pressed.
PATHS_PER_TASK = 64


@dataclass(frozen=True)
class Polished:
    """One polished point, with a row of limbs for each unknown and each output.

    ``speed`` is the relative change of the unknowns per unit of log t.
    """

    unknowns: Complexes
    outputs: Complexes
    time: float
    accuracy: float
    speed: float
    condition: float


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
    *,
    horizons: Reals,
    aims: Reals,
    order: int,
    patience: int,
    threads: int,
) -> None:
    """Advance points and times in place, as `follow` describes."""
    program, first = step_program(homotopy, order), CONTROLS + homotopy.parameters

    def advance(part: slice) -> None:
        memory = _memory(program, parameters, points.shape[-1])
        paths = points[part], times[part], horizons[part], aims[part]
        follow(program.code, memory, first, *paths, order, patience)

    parts = [slice(i, i + PATHS_PER_TASK) for i in range(0, len(points), PATHS_PER_TASK)]
    if threads > 1 and len(parts) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(advance, parts))
    else:
        for part in parts:
            advance(part)


def polish(
    homotopy: Homotopy, parameters: Complexes, points: Complexes, times: Reals
) -> list[Polished | None]:
    """Refine points in one more limb than they have. None marks one that is not regular."""
    program, first = polish_program(homotopy), CONTROLS + homotopy.parameters
    n, limbs = homotopy.unknowns, points.shape[-1] + 1
    values = np.zeros((len(points), program.inputs - first, limbs), dtype=complex)
    values[:, :n, :-1] = points
    wanted = np.where(times == 0, CONVERGED**limbs, CONVERGED_EARLY)
    memory = _memory(program, parameters, limbs)
    measures = settle(program.code, memory, first, values, times, n, wanted)
    rows = zip(values, times.tolist(), measures.tolist(), measures[:, 0] <= wanted, strict=True)
    return [
        Polished(value[:n], value[n:], t, update + LIMB**limbs, speed, condition) if good else None
        for value, t, (update, speed, condition), good in rows
    ]
