"""A channel's normal form modulo primes.

Reflecting a zero of p can make the normal form irrational. It is then one of the 2^k numerators
that reflect some of p's zeros, and its Galois conjugates, which have as many roots, are others.
Modulo a prime over which p splits all 2^k exist, and a minimal polynomial picks out a conjugate.
"""

import functools
import itertools
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from flint import acb, acb_poly, fmpq, fmpq_poly, fmpz, fmpz_poly, nmod, nmod_poly

from homotopy_fb._algebra.polynomials import add, multiply, value_and_slope
from homotopy_fb._base.precision import precision, rational, rational_polynomial, root_balls
from homotopy_fb._channel.channel import Channel, enclosure, rational_form

# The size of the primes; msolve takes none above 31 bits.
PRIME_BITS = 30
# The precision that is doubled until the minimal polynomial shows. Short numbers need no more.
FIRST_BITS = 256


class Residues(NamedTuple):
    """The normal form modulo a prime. p and q have k + 1 coefficients each."""

    p: Sequence[nmod]
    q: Sequence[nmod]
    snr: nmod


def primes(rng: random.Random) -> Iterator[int]:
    """Random primes, without end."""
    while True:
        candidate = rng.randrange(2 ** (PRIME_BITS - 1), 2**PRIME_BITS)
        if fmpz(candidate).is_prime():
            yield candidate


def reductions(channel: Channel, moduli: Iterable[int] | None = None) -> Iterator[Residues]:
    """The channel modulo one prime after another, passing over those where it has no meaning.

    The channel's own digits seed the choice of primes, so that no fixed prime can be typed in.
    """
    noise = rational_form(channel)
    rng = random.Random(repr(noise))
    whole = rational_polynomial(noise.p)
    # Clearing p's denominators scales the noise, and so the power.
    p = whole.numer()
    power = rational(noise.snr) * whole.denom() ** 2
    q = [rational(c) for c in noise.q]
    point = rng.randrange(2**PRIME_BITS)
    minimal = _minimal_polynomial(channel, p, power, point)
    essential = p[0] * p[p.degree()] * power.p * power.q * q[-1].p * math.prod(c.q for c in q)
    for prime in primes(rng) if moduli is None else moduli:
        if essential % prime == 0:
            continue
        zeros = [zero for zero, count in nmod_poly(p, prime).roots() for _ in range(count)]
        if len(zeros) < p.degree():
            continue
        for g in _reflections(nmod(p[p.degree()], prime), zeros):
            if nmod_poly(minimal, prime)(_label(g, point)) == 0:
                zero = [nmod(0, prime)] * (channel.order + 1)
                above = add(zero, [c / g[0] for c in g])
                yield Residues(above, add(zero, q), nmod(power, prime) / g[0] ** 2)
                break


def _reflections(lead: Any, zeros: Sequence[Any]) -> Iterator[list[Any]]:
    """The polynomial with this last coefficient and these zeros, with each subset reflected."""
    for factors in itertools.product(*(([-zero, 1], [1, -zero]) for zero in zeros)):
        yield functools.reduce(multiply, factors, [lead])


def _label(g: Sequence[Any], point: int) -> Any:
    """A number that tells the reflections apart, up to sign. It is an algebraic integer."""
    value = value_and_slope(g, point)[0]
    return value * value


def _minimal_polynomial(channel: Channel, p: fmpz_poly, power: fmpq, point: int) -> fmpz_poly:
    """That of the label of the normal form: a factor of the polynomial with all labels as roots."""
    bits = FIRST_BITS
    while True:
        with precision(bits):
            balls = enclosure(channel, bits)
            zeros = root_balls(fmpq_poly(p))
            own = _label(balls.p, point) * power / balls.snr
            labels = [_label(g, point) for g in _reflections(acb(p[p.degree()]), zeros)]
            resolvent = acb_poly.from_roots(labels).unique_fmpz_poly()
            factors = resolvent.factor()[1] if resolvent else []
            vanishing = [f for f, _ in factors if f(own).contains(0)]
        if len(vanishing) == 1:
            return vanishing[0]
        bits *= 2
