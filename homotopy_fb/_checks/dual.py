"""The Lagrange dual: an upper bound on the capacity from any water level and any causal K.

With G = H − μ K̄ and s = (|G| + √(|G|² + 4μ)) / 2,

    2 capacity ≤ ∫ [log s² − μ/s² + μ|K|²] dθ/2π + P/μ.

It is tight when K is the causal part of 1/Y for the optimal filter.
"""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from homotopy_fb._arrays import Complexes, Reals
from homotopy_fb._channel.channel import Channel
from homotopy_fb._checks.loop import Loop
from homotopy_fb._checks.quadrature import graded_edges, mean, rule

# What rounding can add to the mean of the integrand, relative to its logarithmic term.
ROUNDING = 4e-15


def integrand(noise: Complexes, causal: Complexes, mu: float, snr: float) -> Reals:
    """The values whose mean over θ is the bound, in nats."""
    size = np.abs(noise - mu * causal.conj())
    s = (size + np.sqrt(size**2 + 4 * mu)) / 2
    return np.asarray(np.log(s) + (mu * np.abs(causal) ** 2 - mu / s**2 + snr / mu) / 2)


def best_level(noise: Complexes, causal: Complexes, weights: Reals, snr: float, mu: float) -> float:
    """The water level, near the given one, at which a quadrature gives the least bound."""

    def bound(log_ratio: float) -> float:
        return float(weights @ integrand(noise, causal, mu * math.exp(log_ratio), snr))

    found = minimize_scalar(bound, bounds=(-40, 40), method="bounded", options={"xatol": 1e-9})
    return mu * math.exp(found.x) if found.fun < bound(0.0) - ROUNDING else mu


def upper_bound(channel: Channel, loop: Loop, mu: float) -> float:
    """The bound that a filter yields, raised by the estimated error of its quadrature."""

    def parts(theta: Reals) -> tuple[Complexes, Complexes]:
        noise = channel.transfer(np.exp(1j * theta)) / channel.gain
        return noise, loop.on_circle(loop.inverse_parts[1], theta)

    features = [*(-beta for beta in channel.beta), *loop.zeros]
    edges = graded_edges(features, 4 + len(loop.zeros) // 2)

    def bound(level: float) -> float:
        value, error = mean(lambda theta: integrand(*parts(theta), level, channel.snr), edges)
        return value + error + ROUNDING * (1 + abs(math.log(level)))

    nodes, weights = rule(edges)
    return min(map(bound, {mu, best_level(*parts(nodes), weights, channel.snr, mu)}))
