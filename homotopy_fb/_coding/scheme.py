"""The generalisation of Schalkwijk and Kailath's scheme to l dimensions."""

import math
import numbers
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from homotopy_fb._api import capacity
from homotopy_fb._arrays import Reals, frozen
from homotopy_fb._channel.channel import Channel
from homotopy_fb._channel.numbers import read_count, read_positive
from homotopy_fb._channel.state_space import balanced_model
from homotopy_fb._coding.constellation import Constellation
from homotopy_fb._coding.fixed_point import DOUBLE_PLACES, Wholes, from_doubles, to_doubles
from homotopy_fb._coding.kalman import prior_for_power, schedule
from homotopy_fb._direct.lattice import system_matrix
from homotopy_fb._errors import InputError
from homotopy_fb._results.capacity import optimum_of

MAX_LENGTH = 100_000
# The work grows with the square of the number of bits, and takes minutes at this many.
MAX_BITS = 20_000
# Outside this range of power over noise, the gains of the filter lose their accuracy in doubles.
SNR_RANGE = (1e-12, 1e12)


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


class Scheme:
    """A block code for a channel with feedback, built from the optimal filter.

    The message is a point in l dimensions. The encoder expands it by a matrix with the eigenvalues
    1/x_i, and sends the error of the receiver's Kalman estimate. The point is scaled so that the
    expected power over the block, start-up included, does not exceed the channel's limit.

    Parameters
    ----------
    channel : Channel
        The channel.
    length : int
        The number of channel uses in a block.
    rate_fraction : float
        The rate as a fraction of the capacity. A message has the whole bits that this allows.

    Attributes
    ----------
    capacity : Capacity
        The channel's capacity.
    length, bits : int
        The channel uses in a block, and the bits in a message.
    matrices : tuple
        The plain arrays ``A``, ``C``, ``F``, ``G``, ``H`` and ``gains``; see docs/coding.md.
    """

    def __init__(self, channel: Channel, length: int, rate_fraction: float = 0.9) -> None:
        self.capacity, self.length = capacity(channel), read_count(length, "length", 1, MAX_LENGTH)
        fraction, room = read_positive(rate_fraction, "rate fraction"), self.capacity.bits * length
        self.bits = math.floor(min(float(fraction) * room, 2 * MAX_BITS))
        self._check(float(fraction), room)

        system = system_matrix(optimum_of(self.capacity).lattice)
        # A⁻¹ of an orthogonal system matrix, which fixed-point numbers must hold exactly.
        unstable = system[1:, 1:].T - np.outer(system[0, 1:], system[1:, 0]) / system[0, 0]
        self._whole_a = from_doubles(unstable)
        a, c = to_doubles(self._whole_a, DOUBLE_PLACES), system[0, 1:] / system[1, 0]
        noise = balanced_model(channel)
        self._prior = prior_for_power(a, c, noise, channel.snr, length)
        self._schedule = schedule(a, c, noise, channel.snr, self._prior, length)
        places = 2 * DOUBLE_PLACES + max(math.ceil(room), self.bits)
        factor = self._schedule.final_factor
        self._grid = Constellation(a, factor, self._prior, length, self.bits, places)
        gain, amplitude = abs(channel.gain), math.sqrt(channel.power)
        arrays = a, amplitude * c, noise.F, noise.K, gain * noise.h, self._schedule.gains / gain
        self.matrices = Matrices(*map(frozen, arrays))

    def _check(self, fraction: float, room: float) -> None:
        if not SNR_RANGE[0] <= self.capacity.channel.snr <= SNR_RANGE[1]:
            raise InputError(
                "a code needs a power between 1e-12 and 1e12 times the noise; change it"
            )
        if max(self.bits, room) > MAX_BITS:
            raise InputError(f"the block would hold more than {MAX_BITS:,} bits; make it shorter")
        least = max(self.capacity.l, math.ceil(min(1 / (fraction * self.capacity.bits), 1e18)))
        if self.length < least or not self.bits:
            raise InputError(
                f"a block of {self.length} is too short for one bit at this rate, or for "
                f"{self.capacity.l} modes; the length must be at least {least:,}"
            )

    @cached_property
    def powers(self) -> Reals:
        """The expected power of each input, for messages drawn uniformly."""
        a, c, f, _, h, gains = self.matrices
        # A coordinate that carries no bits is 0, and not of the variance that the filter assumes.
        unused = np.eye(len(a) + len(f))[:, np.flatnonzero(np.array(self._grid.bits) == 0)]
        powers = self._schedule.powers * self.capacity.channel.power
        for t in range(self.length if unused.size else 0):
            s, w = np.split(unused, [len(a)])
            powers[t] -= self._prior * np.sum((c @ s) ** 2)
            unused = np.vstack([a @ s, f @ w]) - np.outer(gains[t], c @ s + h @ w)
        return frozen(powers)

    @property
    def error_probability(self) -> float:
        """The probability of a wrong message, from the Gaussian error of the estimate."""
        return self._grid.error_probability

    def encoder(self, message: int | Sequence[int]) -> "Encoder":
        """Start a block.

        Parameters
        ----------
        message : int or sequence of int
            A number below 2^bits; or several, to run as many independent blocks side by side.
        """
        return Encoder(self, message)

    def decoder(self) -> "Decoder":
        """Start receiving a block, or several side by side."""
        return Decoder(self)

    def __repr__(self) -> str:
        return f"<Scheme of {self.bits} bits in {self.length} uses of {self.capacity.channel}>"


class _Receiver:
    """What both ends compute from the channel outputs, bit for bit alike."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.time, self.shape = scheme, 0, (0,)
        self._noise_state = np.zeros((len(scheme.matrices.F), 1))

    def correction(self, output: ArrayLike) -> Wholes:
        """Take one output of each block, and return what it adds to the estimate of the state."""
        (a, _, f, _, h, gains), y = self.scheme.matrices, np.asarray(output, dtype=float)
        if self.time == self.scheme.length:
            raise InputError(f"the block is over after {self.time} uses; start a new one")
        if not np.all(np.abs(y) < 1e150) or y.ndim > 1 or (self.time and y.shape != self.shape):
            raise InputError("give one finite channel output for each block, as many at every step")
        update = np.outer(gains[self.time], y - h @ self._noise_state)
        self._noise_state = f @ self._noise_state + update[len(a) :]
        self.time, self.shape = self.time + 1, y.shape
        return from_doubles(update[: len(a)], self.scheme._grid.places)

    def expanded(self, state: Wholes) -> Wholes:
        return np.asarray(self.scheme._whole_a @ state >> DOUBLE_PLACES)


class Encoder:
    """The sender of one block. Call `send` and `feed_back` in turn, once for each channel use."""

    def __init__(self, scheme: Scheme, message: int | Sequence[int]) -> None:
        messages = np.array(message, dtype=object)
        in_range = (
            isinstance(m, numbers.Integral) and not int(m) >> scheme.bits for m in messages.flat
        )
        if messages.ndim > 1 or not all(in_range):
            raise InputError(f"a message must be a whole number from 0 to 2^{scheme.bits} − 1")
        self._receiver, self._shape = _Receiver(scheme), messages.shape
        self._error = scheme._grid.points(np.array([int(m) for m in messages.flat], dtype=object))

    def send(self) -> Any:
        """The next channel input: a float, or an array with one for each block."""
        scheme = self._receiver.scheme
        inputs = scheme.matrices.C @ to_doubles(self._error, scheme._grid.places)
        return inputs if self._shape else float(inputs[0])

    def feed_back(self, output: ArrayLike) -> None:
        """Learn what the receiver got.

        Parameters
        ----------
        output : float or array
            The channel output for the input last sent.
        """
        if np.shape(output) != self._shape:
            raise InputError("give one channel output for each message")
        self._error = self._receiver.expanded(self._error) - self._receiver.correction(output)


class Decoder:
    """The receiver of one block, which sees nothing but the channel outputs."""

    def __init__(self, scheme: Scheme) -> None:
        self._receiver = _Receiver(scheme)
        self._state: Wholes = np.zeros((len(scheme.matrices.A), 1), dtype=object)

    def receive(self, output: ArrayLike) -> None:
        """Take the next channel output.

        Parameters
        ----------
        output : float or array
            One output, or one for each block.
        """
        self._state = self._receiver.expanded(self._state) + self._receiver.correction(output)

    def message(self) -> Any:
        """Decide at the end of the block: an int, or a list with one for each block."""
        scheme, time = self._receiver.scheme, self._receiver.time
        if time < scheme.length:
            raise InputError(
                f"only {time} of the block's {scheme.length} outputs have been received"
            )
        messages = scheme._grid.decide(scheme._grid.estimate(self._state)).tolist()
        return messages if self._receiver.shape else messages[0]


def estimation_errors(decoder: Decoder, messages: Sequence[int]) -> tuple[Reals, float]:
    """The decoder's errors in units of the theory's, and the nats that the theory resolves."""
    grid = decoder._receiver.scheme._grid
    errors = grid.estimate(decoder._state) - grid.points(np.array(messages, dtype=object))
    return grid.whitened(errors), float(grid.resolutions.sum())
