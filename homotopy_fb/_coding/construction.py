"""The code for one block length, and the search for a length that works.

A Kalman filter estimates the encoder's state s and the noise's state w from the outputs. For the
normal form of the channel, with white W of unit variance:

    s' = A s,   X = √P c (s − ŝ),   w' = F w + K W,   Y = X + h w + W.
"""

import math
from decimal import ROUND_CEILING, Context
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.optimize import brentq

from homotopy_fb._base.arrays import Reals, frozen
from homotopy_fb._base.errors import InputError
from homotopy_fb._channel.state_space import balanced_model
from homotopy_fb._coding.constellation import (
    DOUBLE_PLACES,
    BlockTooShortError,
    Constellation,
    from_doubles,
    to_doubles,
)
from homotopy_fb._direct.capacity import Capacity, optimum_of
from homotopy_fb._direct.lattice import system_matrix

MAX_USES = 100_000
# The work grows with the square of the number of bits, and takes minutes at this many.
MAX_BITS = 20_000
# Outside this range of power over noise, the gains of the filter lose their accuracy in doubles.
SNR_RANGE = (1e-12, 1e12)
# At this rate, a run of the default 1,000 messages will seldom lose one.
GOOD_ERROR_RATE = 1e-4
# The nats to spare in each mode that put a wrong decision 3.9 deviations away, as that needs.
SPARE_NATS = 0.8
# Once the Kalman gain changes by less than this fraction in a step, it is steady.
STEADY_GAIN = 1e-15


class Matrices(NamedTuple):
    """The scheme in state space, in the channel's own units. With ν = Y − H ŵ at time t:

    encoder: s' = A s and X = C (s − ŝ).   noise: w' = F w + G W and Z = H w + gain · W.
    decoder: (ŝ, ŵ)' = (A ŝ, F ŵ) + gains[t] ν.
    """

    A: Reals
    C: Reals
    F: Reals
    G: Reals
    H: Reals
    gains: Reals


class Code(NamedTuple):
    """All that fixes the code for one block length. A pickle of a `Scheme` has these fields."""

    bits: int
    places: int  # Binary places of the fixed-point states.
    prior: float  # The variance of each coordinate of the message point.
    matrices: Matrices
    powers: Reals  # E X² / P at each time.
    final_factor: Reals  # A square root of the last covariance of s − ŝ.

    def constellation(self) -> Constellation:
        a = self.matrices.A
        length = len(self.powers)
        return Constellation(a, self.final_factor, self.prior, length, self.bits, self.places)


class Design:
    """What does not depend on the length. ``fraction`` is the rate over the capacity."""

    def __init__(self, capacity: Capacity, fraction: float) -> None:
        if not SNR_RANGE[0] <= capacity.channel.snr <= SNR_RANGE[1]:
            raise InputError(
                "a code needs a power between 1e-12 and 1e12 times the noise; change it"
            )
        self.capacity = capacity
        self.fraction = fraction
        system = system_matrix(optimum_of(capacity).lattice)
        # A⁻¹ of an orthogonal system matrix, rounded so that fixed-point numbers hold it exactly.
        unstable = system[1:, 1:].T - np.outer(system[0, 1:], system[1:, 0]) / system[0, 0]
        self._a = to_doubles(from_doubles(unstable), DOUBLE_PLACES)
        self._c = system[0, 1:] / system[1, 0]
        self._noise = balanced_model(capacity.channel)
        self._least_length = max(capacity.l, math.ceil(1 / max(fraction * capacity.bits, 1e-18)))

    def code(self, length: int) -> Code:
        room = self.capacity.bits * length
        bits = math.floor(min(self.fraction * room, 2 * MAX_BITS))
        if max(bits, room) > MAX_BITS:
            raise InputError(f"the block would hold more than {MAX_BITS:,} bits; make it shorter")
        if length < self._least_length or not bits:
            raise BlockTooShortError(
                f"a block of {length} is too short for one bit at this rate, or for its modes "
                f"(l = {self.capacity.l}); the length must be at least {self._least_length:,}"
            )
        prior = self._prior_for_power(length)
        gains, powers, final_factor = self._riccati(prior, length)
        f, k, h, _ = self._noise
        gain = abs(self.capacity.channel.gain)
        c = math.sqrt(self.capacity.channel.power) * self._c
        matrices = Matrices(*map(frozen, (self._a, c, f, k, gain * h, gains / gain)))
        places = 2 * DOUBLE_PLACES + max(math.ceil(room), bits)
        return Code(bits, places, prior, matrices, powers, final_factor)

    def _riccati(self, prior: float, length: int) -> tuple[Reals, Reals, Reals]:
        """The gains, `Code.powers` and `Code.final_factor`, by the square-root array algorithm.

        See Kailath, Sayed and Hassibi, Linear Estimation, chapter 12.
        """
        l = len(self._a)
        transition = linalg.block_diag(self._a, self._noise.F)
        size = len(transition)
        output = np.concatenate([math.sqrt(self.capacity.channel.snr) * self._c, self._noise.h])
        factor = np.diag(np.sqrt(np.concatenate([np.full(l, prior), self._noise.variances])))
        gains = np.empty((length, size))
        powers = np.empty(length)
        pre_array = np.zeros((size + 1, size + 1))
        pre_array[:, -1] = np.concatenate([[1], np.zeros(l), self._noise.K])
        for t in range(length):
            powers[t] = np.sum((self._c @ factor[:l]) ** 2)
            pre_array[0, :-1] = output @ factor
            pre_array[1:, :-1] = transition @ factor
            post_array = np.transpose(np.linalg.qr(pre_array.T, mode="r"))
            gains[t] = post_array[1:, 0] / post_array[0, 0]
            factor = post_array[1:, 1:]
            change = np.ptp(gains[t - size : t + 1], axis=0).max() if t > size else math.inf
            if change < STEADY_GAIN * abs(gains[t]).max():
                gains[t:] = gains[t]
                powers[t:] = powers[t]
                break
        return gains, powers, factor[:l, :l]

    def _prior_for_power(self, length: int) -> float:
        """The `Code.prior` for which the block, start-up included, has the power P."""

        def excess(log_prior: float) -> float:
            return math.log(self._riccati(math.exp(log_prior), length)[1].mean())

        # The first input alone has the prior for its power, and the rest only add to that.
        low, high = 0.0, math.log(2 * length)
        while excess(low) > 0:
            low, high = low - 4, low
        return math.exp(brentq(excess, low, high, xtol=1e-9))

    def sufficient_length(self, start: int) -> int | None:
        """A round length past ``start`` whose error probability is good, if the limits leave one.

        The start-up costs about the same number of nats in any block, and each further use has the
        unused part of the capacity to spare. That gives the next length to try.
        """
        spare = (1 - self.fraction) * self.capacity.nats
        needed = SPARE_NATS * self.capacity.l
        if spare <= 0:
            return None
        longest = min(MAX_USES, math.floor(MAX_BITS / self.capacity.bits))
        wanted = max(start + 1, self._least_length, needed / spare)
        while wanted <= longest:
            length = min(int(Context(2, ROUND_CEILING).create_decimal(wanted)), longest)
            try:
                constellation = self.code(length).constellation()
            except BlockTooShortError:
                wanted = 2 * length
                continue
            if constellation.error_probability <= GOOD_ERROR_RATE:
                return length
            lost = self.capacity.nats * length - float(constellation.resolutions.sum())
            wanted = max(1.1 * length, (lost + needed) / spare)
        return None


def advice(length: int | None) -> str:
    """What to do about a block that is too short, given the result of `sufficient_length`."""
    if length is not None:
        return f"a length of {length:,} loses at most 1 message in {1 / GOOD_ERROR_RATE:,.0f}"
    return (
        f"no reliable block was found within {MAX_USES:,} uses and {MAX_BITS:,} bits, so "
        "lower the rate fraction, or raise the power if that is very low"
    )
