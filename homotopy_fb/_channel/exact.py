"""The noise filter in exact arithmetic: multiplying, cancelling, and enclosing its normal form."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq_poly, fmpz_poly

from homotopy_fb._base.numbers import Exact
from homotopy_fb._base.precision import precision, root_balls

# Factors found to this many bits round to the nearest double.
FACTOR_BITS = 96
# Roots are found with this many spare bits, which cancellation between close roots may use up.
SPARE_ROOT_BITS = 40
# Far above rounding. Each of Jury's expressions is at most 8 times a root's distance to the circle.
JURY_MARGIN = 1e-9

Fractions = tuple[Fraction, ...]
# Whole coefficients, the first and the last not 0, that stand for their ratios to the first.
Scaled = list[int]

_ONE = Fraction(1)


class Rational(NamedTuple):
    """Noise p/q with p(0) = q(0) = 1 and nothing to cancel. p may have zeros inside the disc."""

    p: Fractions = (_ONE,)
    q: Fractions = (_ONE,)
    snr: Fraction = _ONE

    def __setstate__(self, state: object) -> None:
        """A channel that bb4b6bf pickled builds one without arguments, and never reads it."""


class Enclosure(NamedTuple):
    """Balls that hold the normal form: p has no zero inside the disc; both have k + 1 terms."""

    p: tuple[arb, ...]
    q: tuple[arb, ...]
    snr: arb


def fractions(polynomial: Scaled) -> Fractions:
    first = polynomial[0]
    return (_ONE, *[Fraction(c, first) for c in polynomial[1:]])


def scaled(coefficients: Sequence[Exact]) -> Scaled:
    """Clear the denominators, and drop the zeros at either end."""
    common = math.lcm(*[c.scale for c in coefficients])
    whole = [x * (common // scale) for x, _, scale in coefficients]
    while not whole[-1]:
        del whole[-1]
    while not whole[0]:
        del whole[0]
    return whole


def expand(factors: Iterable[Exact]) -> Scaled:
    """Multiply out ∏(1 + α z), where a complex α stands for a conjugate pair."""
    product = [1]
    for x, y, scale in factors:
        terms = (scale * scale, 2 * x * scale, x * x + y * y) if y else (scale, x)
        longer = [0] * (len(product) + len(terms) - 1)
        for start, term in enumerate(terms):
            for i, c in enumerate(product, start):
                longer[i] += term * c
        product = longer
    return product


def cancel(p: Scaled, q: Scaled) -> tuple[Scaled, Scaled, int, int]:
    """Cancel common and all-pass factors. The last two are the ratio by which H(0) changes."""
    above, below = fmpz_poly(p), fmpz_poly(q)
    if (above * fmpz_poly(p[::-1])).gcd(below).degree() == 0:
        return p, q, 1, 1
    common = above.gcd(below)
    above //= common
    below //= common
    mirrored = fmpz_poly(above.coeffs()[::-1]).gcd(below)
    above //= fmpz_poly(mirrored.coeffs()[::-1])
    below //= mirrored
    p, q = ([int(c) for c in part.coeffs()] for part in (above, below))
    return p, q, int(mirrored[0]), int(mirrored.leading_coefficient())


def factor_balls(polynomial: Scaled) -> list[acb]:
    """Enclose the α of ∏(1 + α z), at the working precision."""
    roots = low_degree_roots(polynomial)
    return [-root for root in (root_balls(fmpq_poly(polynomial[::-1])) if roots is None else roots)]


def reflect_balls(factors: Iterable[acb]) -> tuple[list[acb], arb]:
    """Replace each α of modulus above 1 by 1/ᾱ, and return the variance that this adds.

    No decision is needed on the circle, where α = 1/ᾱ.
    """
    one = arb(1)
    sized = [(f, (f * f.conjugate()).real.max(one)) for f in factors]
    return [f / size for f, size in sized], math.prod((size for _, size in sized), start=one)


def expand_balls(factors: Iterable[acb]) -> list[arb]:
    """Multiply out ∏(1 + α z), for factors that are real or in conjugate pairs."""
    return [c.real for c in acb_poly.from_roots([-factor for factor in factors]).coeffs()[::-1]]


def _balls(polynomial: Scaled) -> list[arb]:
    first = arb(polynomial[0])
    return [arb(c) / first for c in polynomial]


def enclose(p: Scaled, q: Scaled, snr: tuple[int, int], *, minimum_phase: bool) -> Enclosure:
    """Enclose a channel's normal form, at the working precision."""
    ratio = arb(snr[0]) / snr[1]
    if minimum_phase:
        above = _balls(p)
    else:
        alpha, variance = reflect_balls(factor_balls(p))
        above = expand_balls(alpha)
        ratio /= variance
    above += [arb()] * (len(q) - len(p))
    below = _balls(q) + [arb()] * (len(p) - len(q))
    return Enclosure(tuple(above), tuple(below), ratio)


# Shortcuts for degrees up to 3, where FLINT's root finder would cost more than a capacity. Each
# takes whole coefficients in falling powers, and is either right or declines.


def well_inside(polynomial: Sequence[int]) -> bool:
    """Whether Jury's test, in doubles, puts every root at least 1e-10 inside the unit circle."""
    first = polynomial[0]
    if len(polynomial) > 4 or max(map(abs, polynomial)) > 3 * abs(first):
        return False
    _, a, b, c = [x / first for x in polynomial] + [0.0] * (4 - len(polynomial))
    return min(1 + b - abs(a + c), 1 - c * c - abs(b - a * c)) > JURY_MARGIN


def _real_root_guess(a: float, b: float, c: float) -> float:
    """Cardano's or Viète's formula for a real root of x³ + a x² + b x + c, the most isolated."""
    q = (a * a - 3 * b) / 9
    r = (2 * a**3 - 9 * a * b + 27 * c) / 54
    if r * r < q**3:
        size = 2 * math.sqrt(q) * math.cos(math.acos(min(abs(r) / q**1.5, 1)) / 3)
    else:
        cube = math.cbrt(abs(r) + math.sqrt(r * r - q**3))
        size = cube + q / cube
    return -math.copysign(size, r) - a / 3


def _real_root(polynomial: Sequence[int], bits: int) -> arb | None:
    """Newton's method on a cubic, and a change of sign to prove that the ball holds a root."""
    try:
        x = arb(_real_root_guess(*[c / polynomial[0] for c in polynomial[1:]]))
    except (OverflowError, ZeroDivisionError):
        return None
    cubic = arb_poly(list(polynomial[::-1]))
    slope = cubic.derivative()
    for _ in range((bits // 32).bit_length()):  # Each step doubles the guess's 32 or more bits.
        x = (x - cubic(x) / slope(x)).mid()
    if cubic(x).is_zero():
        return x
    step = x / (1 << bits)
    low, high = x - step, x + step
    return low.union(high) if cubic(low) * cubic(high) < 0 else None


def _roots(polynomial: Sequence[int], bits: int) -> list[acb] | None:
    """A cubic's real root, and then a pair of roots from their mean and their product."""
    real: list[arb] = []
    lead = arb(polynomial[0])
    if len(polynomial) == 4:
        root = _real_root(polynomial, bits + SPARE_ROOT_BITS // 2)
        if root is None:
            return None
        real = [root]
        middle = -(polynomial[1] / lead + root) / 2
        product = -polynomial[3] / root / lead
    else:
        middle = -polynomial[1] / lead / 2
        product = polynomial[2] / lead
    square = middle * middle - product
    if square < 0:
        height = (-square).sqrt()
        return [*map(acb, real), acb(middle, height), acb(middle, -height)]
    if square > 0:
        larger = middle + square.sqrt() if middle > 0 else middle - square.sqrt()
        return [acb(x) for x in sorted([*real, larger, product / larger], key=arb.mid)]
    return None


def low_degree_roots(polynomial: Sequence[int]) -> list[acb] | None:
    """Enclose the roots to the working precision, in FLINT's order."""
    if len(polynomial) < 3:
        return [acb(arb(-c) / polynomial[0]) for c in polynomial[1:]]
    if len(polynomial) > 4:
        return None
    bits = ctx.prec
    with precision(bits + SPARE_ROOT_BITS):
        roots = _roots(polynomial, bits)
    return roots if roots and all(x.rel_accuracy_bits() >= bits for x in roots) else None
