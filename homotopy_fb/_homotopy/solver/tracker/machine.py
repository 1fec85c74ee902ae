"""Run a program on every lane at once, in double precision or a multiple of it.

A real number is the unevaluated sum of its limbs, each a double, as in Hida, Li and Bailey,
"Algorithms for quad-double precision floating point arithmetic". A complex number fills one slot.
Memory is addressed in rows of lanes: limb i of slot s has its real part in row 2 (s limbs + i),
and its imaginary part in the next.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from homotopy_fb._base.arrays import Reals
from homotopy_fb._base.compiled import inlined, lean
from homotopy_fb._homotopy.solver.tracker.lanes import (
    absolute,
    everywhere,
    fma,
    load,
    store,
    where_positive,
)

# The first five are all c ± a b, with the odd ones for minus. Three are the cheaper cases b = 1 and
# c = 0. PICK is b or c by the sign of a, SIZE is |Re a| + |Im a|, and INVERT is 1/a.
ADD_PRODUCT, SUBTRACT_PRODUCT, ADD, SUBTRACT, MULTIPLY, PICK, SIZE, INVERT = range(8)
# This is added if the result is only the c of an ADD_PRODUCT that follows, and need not be stored.
CHAINED = 8

# An instruction is one word: the operation in 4 bits, then the slots of the target, a, b and c.
SLOT_BITS = 15
# Words are read this far ahead, so that no load waits for its address.
READ_AHEAD = 4
# A program ends in that many of this word, which is no operation.
END = 15

Words = NDArray[np.int64]
Lanes = Any
# The index of the next word to read, and the words that have been read but not run.
Cursor = tuple[int, tuple[int, ...]]
Pair = tuple[Lanes, Lanes]
# True for more than two limbs. The two cases differ in type, so each compiles only when it is used.
Wide = bool | None


def encoded(operation: int, *slots: int) -> int:
    if max(slots) >> SLOT_BITS:
        raise OverflowError("the program has more slots than an instruction can name")
    return operation + sum(slot << (4 + SLOT_BITS * i) for i, slot in enumerate(slots))


@inlined
def decoded(word: int, rows: int) -> tuple[int, int, int, int, int]:
    """The operation, and the first rows of the target, a, b and c, given the rows of a slot."""
    mask = (1 << SLOT_BITS) - 1
    target = word >> 4 & mask
    a = word >> 4 + SLOT_BITS & mask
    b = word >> 4 + 2 * SLOT_BITS & mask
    c = word >> 4 + 3 * SLOT_BITS & mask
    return word & 7, rows * target, rows * a, rows * b, rows * c


@inlined
def leading_limb(memory: Reals, row: int) -> Pair:
    """The real and the imaginary part of a number, in doubles."""
    return load(memory, row), load(memory, row + 1)


@inlined
def size(z: Pair) -> Lanes:
    return absolute(z[0]) + absolute(z[1])


@inlined
def reciprocal(z: Pair) -> Pair:
    """1/z, with z scaled first so that its square cannot overflow."""
    shrink = everywhere(1.0) / size(z)
    real, imag = z[0] * shrink, z[1] * shrink
    scale = shrink / fma(real, real, imag * imag)
    return real * scale, -imag * scale


@inlined
def in_doubles(operation: int, memory: Reals, a: int, b: int, base: Pair) -> Pair:
    """The result of an operation on the numbers in rows a and b, and on c, which is the base."""
    ar, ai = leading_limb(memory, a)
    br, bi = leading_limb(memory, b)
    cr, ci = base
    if operation == ADD_PRODUCT:
        return fma(ar, br, fma(-ai, bi, cr)), fma(ar, bi, fma(ai, br, ci))
    if operation == SUBTRACT_PRODUCT:
        return fma(-ar, br, fma(ai, bi, cr)), fma(-ar, bi, fma(-ai, br, ci))
    if operation == ADD:
        return cr + ar, ci + ai
    if operation == SUBTRACT:
        return cr - ar, ci - ai
    if operation == MULTIPLY:
        return fma(ar, br, -ai * bi), fma(ar, bi, ai * br)
    if operation == PICK:
        return where_positive(ar, br, cr), where_positive(ar, bi, ci)
    return (size((ar, ai)), everywhere(0.0)) if operation == SIZE else reciprocal((ar, ai))


@inlined
def advanced(code: Words, cursor: Cursor) -> Cursor:
    """Move on by one word. An unsigned index spares Numba's test for a negative one."""
    i, queue = cursor
    return i + 1, (*queue[1:], code[np.uint64(i)])


@inlined
def run_batch(operation: int, code: Words, memory: Reals, cursor: Cursor) -> Cursor:
    """Run instructions in doubles for as long as they have the given operation.

    That is a constant in each call, so the compiler keeps one branch, and only the loads it needs.
    """
    rows = 2 * memory.shape[1]
    while cursor[1][0] & 15 == operation:
        _, target, a, b, c = decoded(cursor[1][0], rows)
        cursor = advanced(code, cursor)
        result = in_doubles(operation & 7, memory, a, b, leading_limb(memory, c))
        if operation >= CHAINED:
            _, target, a, b, _ = decoded(cursor[1][0], rows)
            cursor = advanced(code, cursor)
            result = in_doubles(ADD_PRODUCT, memory, a, b, result)
        store(memory, target, result[0])
        store(memory, target + 1, result[1])
    return cursor


@lean
def run_in_doubles(code: Words, memory: Reals) -> None:
    """Run a program on the leading limbs alone."""
    cursor: Cursor = READ_AHEAD, (code[0], code[1], code[2], code[3])
    while cursor[1][0] != END:
        cursor = run_batch(ADD_PRODUCT, code, memory, cursor)
        cursor = run_batch(SUBTRACT_PRODUCT, code, memory, cursor)
        cursor = run_batch(ADD, code, memory, cursor)
        cursor = run_batch(SUBTRACT, code, memory, cursor)
        cursor = run_batch(MULTIPLY, code, memory, cursor)
        cursor = run_batch(PICK, code, memory, cursor)
        cursor = run_batch(SIZE, code, memory, cursor)
        cursor = run_batch(INVERT, code, memory, cursor)
        cursor = run_batch(CHAINED + ADD_PRODUCT, code, memory, cursor)
        cursor = run_batch(CHAINED + MULTIPLY, code, memory, cursor)


@inlined
def exact_sum(a: Lanes, b: Lanes) -> Pair:
    """Knuth's two-sum: the rounded sum, and its rounding error."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


@inlined
def accumulate(memory: Reals, first: int, last: int, term: Lanes) -> None:
    """Add a term to the limb in row ``first``, passing each rounding error down to the next."""
    for row in range(first, last, 2):
        total, term = exact_sum(load(memory, row), term)
        store(memory, row, total)
    store(memory, last, load(memory, last) + term)


@inlined
def add_real_product(memory: Reals, limbs: int, target: int, a: int, b: int, sign: float) -> None:
    last = target + 2 * (limbs - 1)
    for i in range(limbs):
        x = everywhere(sign) * load(memory, a + 2 * i)
        for j in range(limbs - 1 - i):
            y = load(memory, b + 2 * j)
            accumulate(memory, target + 2 * (i + j), last, x * y)
            accumulate(memory, target + 2 * (i + j + 1), last, fma(x, y, -(x * y)))
        store(memory, last, fma(x, load(memory, b + 2 * (limbs - 1 - i)), load(memory, last)))


@inlined
def add_product(memory: Reals, limbs: int, target: int, a: int, b: int, sign: float) -> None:
    """target += sign a b, and then leave the limbs in falling order of size."""
    add_real_product(memory, limbs, target, a, b, sign)
    add_real_product(memory, limbs, target + 1, a, b + 1, sign)
    add_real_product(memory, limbs, target, a + 1, b + 1, -sign)
    add_real_product(memory, limbs, target + 1, a + 1, b, sign)
    for _ in range(limbs - 1):
        for row in range(target + 2 * limbs - 3, target - 1, -1):
            total, error = exact_sum(load(memory, row), load(memory, row + 2))
            store(memory, row, total)
            store(memory, row + 2, error)


@inlined
def pair_plus_product(total: Pair, x: Pair, y: Pair) -> Pair:
    """`add_real_product` for two limbs, which fit in registers and take a third of the time."""
    product = x[0] * y[0]
    high, error = exact_sum(total[0], product)
    return high, error + fma(x[0], y[1], fma(x[1], y[0], fma(x[0], y[0], -product))) + total[1]


@inlined
def pair(memory: Reals, row: int, sign: float) -> Pair:
    return everywhere(sign) * load(memory, row), everywhere(sign) * load(memory, row + 2)


@inlined
def add_product_in_pairs(memory: Reals, target: int, a: int, b: int, c: int, sign: float) -> None:
    for part in range(2):
        total = pair(memory, c + part, 1.0)
        total = pair_plus_product(total, pair(memory, a, sign), pair(memory, b + part, 1.0))
        crossed = pair(memory, b + 1 - part, 2.0 * part - 1)
        total = pair_plus_product(total, pair(memory, a + 1, sign), crossed)
        high, low = exact_sum(total[0], total[1])
        store(memory, target + part, high)
        store(memory, target + part + 2, low)


@inlined
def assign(memory: Reals, limbs: int, target: int, real: Lanes, imag: Lanes) -> None:
    store(memory, target, real)
    store(memory, target + 1, imag)
    for row in range(target + 2, target + 2 * limbs):
        store(memory, row, everywhere(0.0))


@inlined
def copy(memory: Reals, limbs: int, target: int, source: int) -> None:
    for row in range(2 * limbs):
        store(memory, target + row, load(memory, source + row))


@inlined
def multiply_add(
    memory: Reals, wide: Wide, target: int, a: int, b: int, c: int, sign: float
) -> None:
    """target = c + sign a b."""
    if wide is None:
        add_product_in_pairs(memory, target, a, b, c, sign)
    elif memory.shape[1] == 3:
        # The same as below, but with a constant count the compiler unrolls every loop.
        copy(memory, 3, target, c)
        add_product(memory, 3, target, a, b, sign)
    else:
        copy(memory, memory.shape[1], target, c)
        add_product(memory, memory.shape[1], target, a, b, sign)


@inlined
def invert(memory: Reals, wide: Wide, limbs: int, target: int, a: int) -> None:
    """Newton's iteration y ← y + y (1 − a y) doubles the limbs of 1/a that are right."""
    error = 2 * limbs * (len(memory) - 1)
    spare = 2 * limbs * (len(memory) - 2)
    real, imag = reciprocal(leading_limb(memory, a))
    assign(memory, limbs, target, real, imag)
    right = 1
    while right < limbs:
        assign(memory, limbs, spare, everywhere(1.0), everywhere(0.0))
        multiply_add(memory, wide, error, a, target, spare, -1.0)
        copy(memory, limbs, spare, target)
        multiply_add(memory, wide, target, spare, error, spare, 1.0)
        right *= 2


@lean
def run_in_limbs(code: Words, memory: Reals, wide: Wide) -> None:
    limbs = 2 if wide is None else memory.shape[1]
    for i in range(len(code) - READ_AHEAD):
        operation, target, a, b, c = decoded(code[i], 2 * limbs)
        sign = -1.0 if operation % 2 else 1.0
        if operation <= MULTIPLY:
            multiply_add(memory, wide, target, a, b, c, sign)
        elif operation == PICK:
            test = load(memory, a)
            for row in range(2 * limbs):
                value = where_positive(test, load(memory, b + row), load(memory, c + row))
                store(memory, target + row, value)
        elif operation == SIZE:
            assign(memory, limbs, target, size(leading_limb(memory, a)), everywhere(0.0))
        else:
            invert(memory, wide, limbs, target, a)


@inlined
def run(code: Words, memory: Reals, wide: Wide) -> None:
    if memory.shape[1] == 1:
        run_in_doubles(code, memory)
    else:
        run_in_limbs(code, memory, wide)


def width_of(memory: Reals) -> Wide:
    return True if memory.shape[1] > 2 else None
