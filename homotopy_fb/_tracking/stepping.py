"""The compiled loops: keep every lane busy with a path, and choose each path's next step.

Points are arrays indexed by path, unknown and limb.
"""

import numpy as np

from homotopy_fb._arrays import Complexes, Reals
from homotopy_fb._compiled import kernel
from homotopy_fb._tracking.lanes import WIDTH
from homotopy_fb._tracking.machine import Code, run
from homotopy_fb._tracking.steps import (
    ACCEPT,
    CONDITION,
    FIRST_UPDATE,
    RADIUS,
    SECOND_UPDATE,
    SINCE,
    SPEED,
    TIME,
)

# A Newton update this small, to the power of the number of limbs, may be rounding alone.
NOISE = 1e-7
# A path whose step falls below this, to the power of the number of limbs, has stalled.
LEAST_STEP = 1e-4
# A step goes at most this fraction of the way to the nearest singularity that the series shows.
REACH = 0.8


@kernel
def put(memory: Reals, first: int, lane: int, point: Complexes) -> None:
    for i in range(point.shape[0]):
        for limb in range(point.shape[1]):
            memory[first + i, limb, 0, lane] = point[i, limb].real
            memory[first + i, limb, 1, lane] = point[i, limb].imag


@kernel
def take(memory: Reals, first: int, lane: int, point: Complexes) -> None:
    for i in range(point.shape[0]):
        for limb in range(point.shape[1]):
            parts = memory[first + i, limb]
            point[i, limb] = complex(parts[0, lane], parts[1, lane])


@kernel
def judge(memory: Reals, lane: int, aim: float, order: int) -> tuple[bool, float]:
    """Accept or reject a step, and return the next as a fraction of the t that is then left.

    ``aim`` is the wanted ratio of the second Newton update to the first, and the wanted size of
    the first. Both grow as the step to the power order + 1.
    """
    first, second = memory[FIRST_UPDATE, 0, 0, lane], memory[SECOND_UPDATE, 0, 0, lane]
    step = 1 - memory[TIME, 0, 0, lane] / memory[SINCE, 0, 0, lane]
    noise = NOISE ** memory.shape[1] if step else NOISE
    settled = first + second < noise or second < noise * 1e-3
    strain = first if settled else max(first, second / first)
    if not strain < 2 * aim:
        return False, step * 0.6
    growth = min(0.9 * (aim / (strain + 1e-300)) ** (1 / (order + 1)), 3.0)
    step = min(step * growth / (1 - step) if step else 1.0, REACH * memory[RADIUS, 0, 0, lane])
    return True, 1.0 if step > 0.9 else step


@kernel
def follow(
    code: Code,
    memory: Reals,
    first: int,
    points: Complexes,
    times: Reals,
    horizons: Reals,
    aims: Reals,
    order: int,
    patience: int,
) -> None:
    """Advance each point and its time until t is 0 or at its horizon, or the path stalls.

    A path has also stalled when ``patience`` steps have not cut its t to a tenth.
    """
    path, step = np.full(WIDTH, -1), np.zeros(WIDTH)
    milestone, spent = np.zeros(WIDTH), np.zeros(WIDTH, np.int64)
    blank = np.zeros((points.shape[1] * (order + 1), memory.shape[1]), np.complex128)
    started = finished = 0
    while finished < len(points):
        for lane in range(WIDTH):
            if path[lane] < 0 and started < len(points):
                put(memory, first, lane, blank)
                put(memory, first, lane, points[started])
                path[lane], step[lane], milestone[lane] = started, 0, np.inf
                memory[ACCEPT, 0, 0, lane] = 1
                started += 1
            i = path[lane]
            if i >= 0:
                ahead = 0.0 if step[lane] == 1 else max(times[i] * (1 - step[lane]), horizons[i])
                memory[TIME, 0, 0, lane], memory[SINCE, 0, 0, lane] = ahead, times[i]
        run(code, memory)
        for lane in range(WIDTH):
            i = path[lane]
            if i < 0:
                continue
            accepted, step[lane] = judge(memory, lane, aims[i], order)
            memory[ACCEPT, 0, 0, lane] = accepted
            if accepted:
                times[i] = memory[TIME, 0, 0, lane]
                take(memory, first, lane, points[i])
            if times[i] < milestone[lane]:
                milestone[lane], spent[lane] = times[i] / 10, 0
            spent[lane] += 1
            moving = step[lane] > LEAST_STEP ** memory.shape[1] and spent[lane] < patience
            if times[i] <= horizons[i] or not moving:
                path[lane] = -1
                finished += 1


@kernel
def settle(
    code: Code, memory: Reals, first: int, points: Complexes, times: Reals, n: int, wanted: Reals
) -> Reals:
    """Polish each point, whose first n entries are the unknowns and the rest room for outputs.

    Return its last update, its speed and its condition. Lanes do not affect each other.
    """
    measures = np.full((len(points), 3), np.inf)
    for start in range(0, len(points), WIDTH):
        batch = range(start, min(start + WIDTH, len(points)))
        for i in batch:
            put(memory, first, i - start, points[i, :n])
            memory[TIME, 0, 0, i - start] = times[i]
        for _ in range(2 + memory.shape[1]):
            run(code, memory)
            pending = False
            for i in batch:
                if not measures[i, 0] <= wanted[i]:
                    take(memory, first, i - start, points[i])
                    for column, slot in enumerate((SECOND_UPDATE, SPEED, CONDITION)):
                        measures[i, column] = memory[slot, 0, 0, i - start]
                    pending |= measures[i, 0] > wanted[i]
            if not pending:
                break
    return measures
