"""From an enclosed real root to proved bounds on the capacity."""

from flint import arb, fmpq

from homotopy_fb._channel.exact import Enclosure
from homotopy_fb._systems.coefficient_form import Unknowns
from homotopy_fb._systems.polynomials import is_stable
from homotopy_fb._systems.positivity import is_positive, spectrum_excess

# The exact test is tried on coefficients cut to this many bits first, which is far quicker.
FIRST_BITS = 64


def _is_positive(balls: list[arb], bits: int) -> bool:
    """Test a rational polynomial that lies below every one in the balls, all over [−1, 1]."""
    if not all(ball.is_finite() for ball in balls):
        return False
    size, kept = max(abs(ball).upper() for ball in balls), FIRST_BITS
    while size > 0 and kept < 2 * bits:
        scaled = [ball / size * arb(2) ** kept for ball in balls]
        rounded = [fmpq(x.mid().floor().mid().fmpq()) for x in scaled]
        error = sum((abs(x - y) for x, y in zip(scaled, rounded, strict=True)), start=arb(0))
        if is_positive([rounded[0] - error.upper().ceil().upper().fmpq(), *rounded[1:]]):
            return True
        kept *= 2
    return False


def capacity_ball(root: Unknowns, channel: Enclosure, slack: arb, bits: int) -> arb | None:
    """Enclose the capacity, if the root is admissible with S_Y above μ / (1 + slack) at every θ.

    With no slack the root is the optimum. Otherwise its rate is a lower bound, and weak duality
    puts the capacity at most 2 slack P/μ above it.
    """
    if not (root.mu > 0 and is_stable([arb(1), *root.a]) and is_stable(root.r)):
        return None
    if not _is_positive(spectrum_excess(root.r, channel.q, root.mu / (1 + slack)), bits):
        return None
    rate = -abs(root.a[-1]).log()
    return rate.union(rate + 2 * slack * channel.snr / root.mu) if slack > 0 else rate
