"""Messages as points in l dimensions, and the decision on a noisy estimate.

Coordinates are Python integers in fixed point, so that a message can have any number of bits.
"""

import math
from typing import Any

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray
from scipy.special import erfc

from homotopy_fb._base.arrays import Reals
from homotopy_fb._base.errors import InputError
from homotopy_fb._base.precision import precision

# A double of moderate size passes through this many binary places unchanged.
DOUBLE_PLACES = 96
# A margin of e^10 deviations already gives an error probability of 0, and a larger could overflow.
MAX_LOG_MARGIN = 10

Wholes = NDArray[Any]

_whole = np.frompyfunc(int, 1, 1)


class BlockTooShortError(InputError):
    """A block in which no message can be sent at all."""


def from_doubles(values: Reals, places: int = DOUBLE_PLACES) -> Wholes:
    return np.asarray(_whole(np.ldexp(values, DOUBLE_PLACES)) << (places - DOUBLE_PLACES))


def to_doubles(values: Wholes, places: int) -> Reals:
    return np.asarray(np.ldexp((values >> (places - DOUBLE_PLACES)).astype(float), -DOUBLE_PLACES))


def _from_balls(matrix: arb_mat, places: int) -> Wholes:
    rows = [[int((x.mid().fmpq() * 2**places).floor()) for x in row] for row in matrix.tolist()]
    return np.array(rows, dtype=object)


def _decompose(covariance: arb_mat) -> tuple[arb_mat, list[arb]]:
    """The unit lower triangle L and the pivots d of covariance = L diag(d) Lᵀ."""
    size = covariance.nrows()
    rest = covariance.mid()
    lower = arb_mat(size, size)
    pivots = []
    for j in range(size):
        pivots.append(rest[j, j])
        column = arb_mat([[rest[i, j] / pivots[j] if i >= j else 0] for i in range(size)]).mid()
        rest = (rest - column * column.transpose() * pivots[j]).mid()
        for i in range(size):
            lower[i, j] = column[i, 0]
    return lower, pivots


class Constellation:
    """The points for one block length, with fixed-point numbers of ``places`` binary places.

    The estimate's error shrinks at a different rate in each direction. So each coordinate gets as
    many bits as its error, given the coordinates before it, leaves room for, and they are decided
    one after another.
    """

    def __init__(
        self, a: Reals, factor: Reals, prior: float, length: int, bits: int, places: int
    ) -> None:
        """``factor`` is a square root of the last state's covariance, and ``a`` the transition."""
        self.places = places
        l = len(a)
        with precision(6 * places):
            identity = arb_mat(np.eye(l).tolist())
            back = (arb_mat(a.tolist()).inv().mid() ** length).mid()
            spread = back * arb_mat(factor.tolist())
            covariance = (spread * spread.transpose()).mid()
            # The Kalman estimate leans towards 0; this undoes it, and leaves a Gaussian error.
            unbias = (identity - covariance / prior).solve(identity, algorithm="approx")
            lower, pivots = _decompose(unbias * covariance)
            if not all(pivot > 0 for pivot in pivots):
                raise BlockTooShortError(f"a block of {length} is too short for {l} modes")
            self._estimator = _from_balls(unbias * back, 2 * places)
            self._lower = _from_balls(lower, places)
            whiten = arb_mat(l, l)
            for i, pivot in enumerate(pivots):
                whiten[i, i] = 1 / pivot.sqrt()
            self._whiten = _from_balls(whiten * lower.solve(identity, algorithm="approx"), places)
            self.resolutions = np.array([float((prior / pivot).log()) / 2 for pivot in pivots])
        self.bits = [0] * l
        for _ in range(bits):
            self.bits[int(np.argmax(self.resolutions - math.log(2) * np.array(self.bits)))] += 1
        # Half the distance between neighbours, times 2^bits, for points of variance ``prior``.
        self._extent = np.array([math.sqrt(3 / (1 - 4.0**-b)) if b else 0.0 for b in self.bits])
        wholes = from_doubles(self._extent * math.sqrt(prior), places)
        self._half_steps = [whole >> b for whole, b in zip(wholes, self.bits, strict=True)]

    def _coordinate(self, i: int, index: Wholes) -> Wholes:
        return np.asarray((2 * index + 1 - (1 << self.bits[i])) * self._half_steps[i])

    def points(self, messages: Wholes) -> Wholes:
        """One column for each message."""
        rows = []
        for i, bits in enumerate(self.bits):
            rows.append(self._coordinate(i, messages & ((1 << bits) - 1)))
            messages = messages >> bits
        return np.array(rows)

    def estimate(self, final_state: Wholes) -> Wholes:
        """The unbiased estimate of the points, from the decoder's estimate of the last state."""
        return np.asarray(self._estimator @ final_state >> 2 * self.places)

    def decide(self, estimate: Wholes) -> Wholes:
        """Babai's nearest-plane rule: round each coordinate, less what earlier errors predict."""
        messages = np.zeros(estimate.shape[1], dtype=object)
        errors = np.zeros_like(estimate)
        for i, bits in enumerate(self.bits):
            value = estimate[i] - (self._lower[i] @ errors >> self.places)
            levels = 1 << bits
            index = value // (2 * self._half_steps[i]) + levels // 2 if bits else 0 * value
            index = np.array([min(max(x, 0), levels - 1) for x in index], dtype=object)
            errors[i] = value - self._coordinate(i, index)
            messages += index << sum(self.bits[:i])
        return messages

    def whitened(self, errors: Wholes) -> Reals:
        """Errors of the estimate, in coordinates where theory makes them standard normal."""
        return to_doubles(self._whiten @ errors >> self.places, self.places)

    @property
    def error_probability(self) -> float:
        bits = np.array(self.bits, dtype=float)
        spare_nats = self.resolutions - math.log(2) * bits
        margins = self._extent * np.exp(np.minimum(spare_nats, MAX_LOG_MARGIN))
        wrong = (1 - 2**-bits) * erfc(margins / math.sqrt(2))
        with np.errstate(divide="ignore"):
            return float(-np.expm1(np.log1p(-wrong).sum()) + 0.0)
