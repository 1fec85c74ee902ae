"""Nats, in which everything is computed, and bits."""

import math

NATS_PER_BIT = math.log(2)
# Rates are printed to this many digits at most, which leaves room for rounding in a double.
DIGITS = 12


def rate_text(nats: float, error: float = 0.0) -> str:
    """Write a rate in both units, to the digits that an error of the given size leaves."""
    digits = DIGITS
    if nats > 0 and 0 < error < math.inf:
        digits = max(1, min(DIGITS, math.floor(math.log10(nats / error))))
    return f"{nats / NATS_PER_BIT:.{digits}g} bits = {nats:.{digits}g} nats per use"
