"""The compiled loops: keep every lane busy with a path, and choose each path's next step.

Points are arrays indexed by path, unknown and limb.
"""

import numpy as np

from homotopy_fb._arrays import Complexes, Mask, Reals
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
# After this many rejections in a row it is rounding that is at fault, and not the step.
MAX_REJECTIONS = 10
# A path crawls if this many steps do not cut its t to a tenth. It gets thrice as many while t
# is large, where paths wind most.
PATIENCE = 60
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
        return False, step / 2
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
) -> Mask:
    """Advance each point and its time until t is 0 or at its horizon, or the path stalls.

    A path stalls for want of precision, or because it crawls; the result marks those that crawled.
    """
    path, step = np.full(WIDTH, -1), np.zeros(WIDTH)
    milestone, spent = np.zeros(WIDTH), np.zeros(WIDTH, np.int64)
    rejections, crawled = np.zeros(WIDTH, np.int64), np.zeros(len(points), np.bool_)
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
            rejections[lane] = 0 if accepted else rejections[lane] + 1
            crawled[i] = spent[lane] >= (PATIENCE if times[i] < 0.01 else 3 * PATIENCE)
            blocked = rejections[lane] >= MAX_REJECTIONS or not step[lane] > 0
            if times[i] <= horizons[i] or blocked or crawled[i]:
                path[lane], rejections[lane] = -1, 0
                finished += 1
    return crawled


@kernel
def settle(
    code: Code, memory: Reals, first: int, points: Complexes, times: Reals, n: int, wanted: Reals
) -> Reals:
    """Polish each point, whose first n entries are the unknowns and the rest room for outputs.

    Return its estimated error, its speed and its condition. Lanes do not affect each other.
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
                    control = memory[:, 0, 0, i - start]
                    rounding = control[CONDITION] * 2.0 ** (-52 * memory.shape[1])
                    measures[i, 0] = control[SECOND_UPDATE] + rounding
                    measures[i, 1], measures[i, 2] = control[SPEED], control[CONDITION]
                    pending |= measures[i, 0] > wanted[i] > rounding
            if not pending:
                break
    return measures
