"""Send random messages through sampled noise, and count the errors."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import betaincinv

from homotopy_fb._arrays import Reals, frozen
from homotopy_fb._channel.channel import Channel
from homotopy_fb._channel.numbers import read_count, read_seed
from homotopy_fb._channel.state_space import balanced_model
from homotopy_fb._coding.scheme import Scheme, estimation_errors
from homotopy_fb._errors import InputError

MAX_TRIALS = 10_000_000
# This many blocks run side by side, which bounds the memory.
BLOCKS_AT_ONCE = 2048
CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Simulation:
    """What was measured, beside what the scheme's theory says.

    Attributes
    ----------
    scheme : Scheme
        The code, with its ``bits``, its expected ``powers`` and its ``error_probability``.
    trials, errors : int
        The messages sent, and those decoded wrongly.
    error_interval : tuple of float
        Clopper and Pearson's 95% interval for the error probability.
    powers : ndarray
        The measured power of each input of the block.
    resolved_nats, expected_resolved_nats : float
        Per channel use, the log of the factor by which the volume of the estimate's error has
        shrunk: measured (NaN with no more trials than modes), and in theory.
    """

    scheme: Scheme
    trials: int
    errors: int
    error_interval: tuple[float, float]
    powers: Reals
    resolved_nats: float
    expected_resolved_nats: float

    @property
    def error_rate(self) -> float:
        """The fraction of messages decoded wrongly."""
        return self.errors / self.trials

    @property
    def measured_power(self) -> float:
        """The mean square of all inputs, start-up included."""
        return float(self.powers.mean())

    def __repr__(self) -> str:
        return (
            f"<Simulation: {self.errors} errors in {self.trials} messages of {self.scheme.bits} "
            f"bits, power {self.measured_power:.4g}>"
        )


def stationary_noise(channel: Channel, blocks: int, rng: np.random.Generator) -> Iterator[Reals]:
    """One sample for each block at a time, from a state drawn from the stationary law."""
    model = balanced_model(channel)
    state = np.sqrt(model.variances)[:, None] * rng.standard_normal((len(model.F), blocks))
    while True:
        white = rng.standard_normal(blocks)
        yield channel.gain * (model.h @ state + white)
        state = model.F @ state + np.outer(model.K, white)


def _interval(errors: int, trials: int) -> tuple[float, float]:
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(errors, trials - errors + 1, tail) if errors else 0
    high = betaincinv(errors + 1, trials - errors, 1 - tail) if errors < trials else 1
    return float(low), float(high)


def simulate(
    channel: Channel, *, length: int, rate_fraction: float = 0.9, trials: int = 1000, seed: int = 0
) -> Simulation:
    """Run the capacity-achieving scheme on random messages and stationary noise.

    Parameters
    ----------
    channel : Channel
        The channel.
    length : int
        The number of channel uses in a block.
    rate_fraction : float
        The rate as a fraction of the capacity.
    trials : int
        The number of messages.
    seed : int
        Seeds the messages and the noise.

    Returns
    -------
    Simulation
    """
    trials, rng = (
        read_count(trials, "trials", 1, MAX_TRIALS),
        np.random.default_rng(read_seed(seed)),
    )
    scheme = Scheme(channel, length, rate_fraction)
    energy, errors, scatter = np.zeros(length), 0, np.zeros((scheme.capacity.l,) * 2)
    for done in range(0, trials, BLOCKS_AT_ONCE):
        blocks, size = min(BLOCKS_AT_ONCE, trials - done), scheme.bits // 8 + 1
        sent = [int.from_bytes(rng.bytes(size)) % (1 << scheme.bits) for _ in range(blocks)]
        encoder, decoder = scheme.encoder(sent), scheme.decoder()
        for t, noise in zip(range(length), stationary_noise(channel, blocks, rng), strict=False):
            inputs = encoder.send()
            energy[t] += inputs @ inputs
            encoder.feed_back(inputs + noise)
            decoder.receive(inputs + noise)
        errors += sum(x != y for x, y in zip(sent, decoder.message(), strict=True))
        misses, expected = estimation_errors(decoder, sent)
        scatter += misses @ misses.T / trials
    excess = np.linalg.slogdet(scatter)[1] / 2 if trials > len(scatter) else math.nan
    resolved = float(expected - excess) / length, expected / length
    return Simulation(
        scheme, trials, errors, _interval(errors, trials), frozen(energy / trials), *resolved
    )


def shorter_blocks(result: Simulation, rate_fraction: float, seed: int) -> list[Simulation]:
    """The same experiment at up to eight lengths, ending with the given result."""
    channel, series = result.scheme.capacity.channel, []
    repeat = partial(
        simulate, channel, rate_fraction=rate_fraction, trials=result.trials, seed=seed
    )
    for length in sorted({result.scheme.length * i // 8 for i in range(1, 8)}):
        with contextlib.suppress(InputError):
            series.append(repeat(length=length))
    return [*series, result]
