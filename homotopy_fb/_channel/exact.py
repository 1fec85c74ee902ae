"""The noise filter in exact arithmetic: cancelling, factoring, and reflecting zeros."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from homotopy_fb._channel.numbers import Exact
from homotopy_fb._errors import InputError
from homotopy_fb._precision import precision

# Computed conjugates, such as the roots of unity, differ by a few roundings and no more.
CONJUGATE_TOLERANCE = 1e-14
# Factors found to this many bits round to the nearest double.
FACTOR_BITS = 96

Polynomial = tuple[Fraction, ...]


@dataclass(frozen=True)
class Rational:
    """Noise p/q with p(0) = q(0) = 1 and nothing to cancel. p may have zeros inside the disc."""

    p: Polynomial
    q: Polynomial
    snr: Fraction


@dataclass(frozen=True)
class Enclosure:
    """Balls that hold the normal form: p has no zero inside the disc; both have k + 1 terms."""

    p: tuple[arb, ...]
    q: tuple[arb, ...]
    snr: arb


def rational(value: Fraction) -> fmpq:
    """Convert one of Python's fractions to one of FLINT's."""
    return fmpq(value.numerator, value.denominator)


def _to_flint(polynomial: Iterable[Fraction]) -> fmpq_poly:
    return fmpq_poly([rational(c) for c in polynomial])


def _from_flint(polynomial: fmpq_poly) -> Polynomial:
    return tuple(Fraction(int(c.p), int(c.q)) for c in polynomial.coeffs())


def _reverse(polynomial: fmpq_poly) -> fmpq_poly:
    return fmpq_poly(polynomial.coeffs()[::-1])


def pair_up(factors: Sequence[Exact], name: str) -> list[Exact]:
    """Drop the factors that are zero, and keep the upper member of each conjugate pair."""
    kept, upper, lower = list[Exact](), list[Exact](), list[Exact]()
    for factor in factors:
        if factor.imag and abs(factor.imag) > CONJUGATE_TOLERANCE * abs(complex(factor)):
            (upper if factor.imag > 0 else lower).append(factor)
        elif factor.real:
            kept.append(Exact(factor.real))
    for factor in upper:
        wanted = complex(factor).conjugate()
        distances = [abs(complex(other) - wanted) for other in lower]
        if min(distances, default=math.inf) > CONJUGATE_TOLERANCE * abs(wanted):
            raise _unpaired(factor, name)
        del lower[distances.index(min(distances))]
        kept.append(factor)
    if lower:
        raise _unpaired(lower[0], name)
    return kept


def _unpaired(factor: Exact, name: str) -> InputError:
    return InputError(
        f"{name} has the complex factor {complex(factor):g} without its conjugate, so the noise "
        f"is not real; add {complex(factor).conjugate():g}"
    )


def reflect(factors: Iterable[Exact]) -> tuple[list[Exact], Fraction]:
    """Replace each factor α of modulus above 1 by 1/ᾱ, and return the variance that this adds."""
    reflected, variance = [], Fraction(1)
    for factor in factors:
        if abs(complex(factor)) > 0.99 and (size := factor.squared_modulus()) > 1:
            variance *= size**2 if factor.imag else size
            factor = Exact(factor.real / size, factor.imag / size)
        reflected.append(factor)
    return reflected, variance


def cancel_factors(alpha: list[Exact], beta: list[Exact]) -> tuple[list[Exact], list[Exact]]:
    """Remove the factors that the two lists share."""
    if not any(factor in beta for factor in alpha):
        return alpha, beta
    above, below = Counter(alpha), Counter(beta)
    return list((above - below).elements()), list((below - above).elements())


def expand(factors: Iterable[Exact]) -> Polynomial:
    """Multiply out ∏(1 + α z), where a complex α stands for a conjugate pair."""
    product = fmpq_poly([1])
    for f in factors:
        terms = [2 * f.real, f.squared_modulus()] if f.imag else [f.real]
        product *= _to_flint([Fraction(1), *terms])
    return _from_flint(product)


def cancel_polynomials(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial, Fraction]:
    """Cancel common and all-pass factors; return p, q and the gain that makes both start with 1."""
    above, below = _to_flint(p), _to_flint(q)
    common = above.gcd(below)
    above, below = above // common, below // common
    mirrored = _reverse(above).gcd(below)
    above, below = above // _reverse(mirrored), below // mirrored
    p, q = _from_flint(above), _from_flint(below)
    return tuple(c / p[0] for c in p), tuple(c / q[0] for c in q), p[0] / q[0]


def root_balls(polynomial: fmpq_poly) -> list[acb]:
    """Enclose every root, repeated by multiplicity, at the working precision."""
    found: list[Any] = polynomial.numer().complex_roots()
    return [root for root, multiplicity in found for _ in range(multiplicity)]


def factor_balls(polynomial: Polynomial) -> list[acb]:
    """Enclose the α of ∏(1 + α z)."""
    return [-root for root in root_balls(_reverse(_to_flint(polynomial)))]


def reflect_balls(factors: Iterable[acb]) -> tuple[list[acb], arb]:
    """As `reflect`, for balls. No decision is needed on the circle, where α = 1/ᾱ."""
    sized = [(f, (f.real * f.real + f.imag * f.imag).max(arb(1))) for f in factors]
    return [f / size for f, size in sized], math.prod((size for _, size in sized), start=arb(1))


def enclose(noise: Rational, bits: int, *, reflected: bool) -> Enclosure:
    """Enclose the normal form of a channel. ``reflected`` says that p has no zero in the disc."""
    with precision(bits):
        p, q = [arb(rational(c)) for c in noise.p], [arb(rational(c)) for c in noise.q]
        snr = arb(rational(noise.snr))
        if not reflected:
            alpha, variance = reflect_balls(factor_balls(noise.p))
            product = acb_poly.from_roots([-factor for factor in alpha])
            p, snr = [c.real for c in product.coeffs()[::-1]], snr / variance
    padding = [arb(0)] * abs(len(p) - len(q))
    terms = max(len(p), len(q))
    return Enclosure(tuple(p + padding)[:terms], tuple(q + padding)[:terms], snr)
