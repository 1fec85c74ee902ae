"""Convert between FLINT's balls and the tracker's limbs, doubles whose sum is the number."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import acb

from homotopy_fb._arrays import Complexes


def bits_for(limbs: int) -> int:
    """A working precision at which nothing that the limbs hold is lost."""
    return 53 * limbs + 40


def from_limbs(rows: Complexes) -> list[acb]:
    return [sum(map(acb, row), start=acb(0)).mid() for row in rows.tolist()]


def to_limbs(balls: Iterable[Any], limbs: int) -> Complexes:
    """One row for each real or complex ball. A ball that holds zero is taken as zero."""
    rows = []
    for ball in balls:
        rest, row = ball.mid() * int(not ball.contains(0)), []
        nearest = complex if isinstance(ball, acb) else float
        for _ in range(limbs):
            row.append(nearest(rest))
            rest -= row[-1]
        rows.append(row)
    return np.array(rows, dtype=complex)
