"""Prove that listed roots exist and are distinct, and that there are no more.

docs/root-count.md proves the bounds, and docs/counting.md says how they and the count are used.
"""

import cmath
import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from math import comb
from typing import Any

from flint import acb, arb

from homotopy_fb._algebra.coefficient_form import Unknowns, all_unknowns
from homotopy_fb._algebra.proofs import fit, is_coprime, krawczyk, newton
from homotopy_fb._base.display import Summarised, Summary
from homotopy_fb._base.errors import InputError, SolveError
from homotopy_fb._base.numbers import read_positive
from homotopy_fb._base.pickling import public
from homotopy_fb._base.precision import precision
from homotopy_fb._channel.channel import Channel, enclosure, rational_form
from homotopy_fb._checks.counting.count import conditions, count_roots
from homotopy_fb._homotopy.results import Root, RootSet
from homotopy_fb._homotopy.solver.protocol import Status

# The precisions to try in turn. A box's radius takes half the bits, so the first box holds the
# listed doubles as they are. Huge or clustered roots need the smaller boxes, and Newton's method.
BOX_BITS = (96, 256, 1024, 4096)
# A listed root must agree with a true one to this relative error.
LISTING_ERROR = 1e-10
# The proved bounds for l = 2 at order 2, if q = (1 + βz)^m, for m = 0, 1 and 2.
ONE_POLE_BOUNDS = (6, 12, 10)
# The values of ``complete`` and of ``complete_by``, weakest first. The weakest l decides.
VERDICTS = (False, None, True)
BASES = (None, "count", "theorem")

# All the roots of a channel ask for the same few enclosures.
_enclosure = functools.lru_cache(maxsize=len(BOX_BITS))(enclosure)


@dataclass(frozen=True)
class Tally:
    """The roots with l zeros: how many listed ones were confirmed, and how many there are."""

    l: int
    found: int
    exact: int | None
    complete: bool | None
    complete_by: str | None = None


@public
@dataclass(frozen=True)
class RootCertificate(Summarised):
    """How many of a set's roots are proved, and whether they are all the isolated roots.

    Attributes
    ----------
    proved : int
        This many listed roots are proved to be distinct, regular roots of the coefficient form.
    regular : int
        The number of regular roots that are listed.
    generic : int
        The number that a generic channel of this order has. By the theorem, none has more.
    exact : int or None
        The number of the channel's isolated roots, with multiplicity. None unless the theorem or
        the count gives it for every l.
    complete : bool or None
        Whether the confirmed roots make up that number. It is False as soon as one l falls short,
        and otherwise None unless the number is known for every l.
    counts : tuple
        For each ``l``, the roots ``found`` and confirmed, with multiplicity, and that l's own
        ``exact``, ``complete`` and ``complete_by``.
    remark : str
        Why msolve did not count an l that it was needed for, and what to do about it.
    complete_by : str or None
        ``"theorem"`` if the list is proved complete: every l has as many proved roots as the
        theorem allows. ``"count"`` if some l rests on msolve's algebra modulo two primes, which
        is not a proof. None unless the list is complete.
    """

    proved: int
    regular: int
    generic: int
    exact: int | None = None
    complete: bool | None = None
    counts: tuple[Tally, ...] = ()
    remark: str = ""
    complete_by: str | None = None

    def _summary(self) -> Summary:
        regular = f"{self.proved} of the {self.regular} regular roots, by Krawczyk's test"
        rows = [("distinct", f"{regular}: {self.proved} of the generic count, {self.generic}")]
        known = [f"{x.found} of {x.exact} at l = {x.l}" for x in self.counts if x.exact is not None]
        if known:
            rows.append(("found", ", ".join(known)))
        if self.exact is not None:
            rows.append(("exact", f"{self.exact} with multiplicity"))
        if self.remark:
            rows.append(("no count", self.remark))
        return "Certificate of the roots", [*rows, ("complete", self._verdict_text())]

    def _verdict_text(self) -> str:
        if self.complete_by == "theorem":
            return "yes, proved: the theorem allows no more isolated roots"
        if self.complete_by == "count":
            counted = ", ".join(str(x.l) for x in self.counts if x.complete_by == "count")
            return f"yes, but at l = {counted} by algebra modulo primes, which is not a proof"
        return "unknown" if self.complete is None else "NO"

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles hold `Tally` objects, and were complete only by the count."""

        def fields(stored: Any) -> dict[str, Any]:
            known = stored if isinstance(stored, dict) else vars(stored)
            return {"complete_by": "count" if known.get("complete") else None} | known

        counts = tuple(Tally(**fields(tally)) for tally in state.get("counts", ()))
        vars(self).update(fields(state), counts=counts)


def generic_bound(k: int, l: int) -> int:
    """N(k, l): no channel of order k has more isolated roots with l zeros."""
    bezout = 2 * sum(2**j * comb(k - l + j, j) * comb(k + 1, l - j) for j in range(l + 1))
    at_infinity = 4 * 3 ** (l - 1) * comb(k, l)
    return bezout - at_infinity


def root_bound(channel: Channel, l: int) -> int:
    """The least proved bound on the number of a channel's isolated roots with l zeros."""
    q = rational_form(channel).q
    if channel.order == l == 2 and (len(q) < 3 or q[1] ** 2 == 4 * q[2]):
        return ONE_POLE_BOUNDS[len(q) - 1]
    return generic_bound(channel.order, l)


def _widened(values: Sequence[complex]) -> list[acb]:
    error = arb(0, LISTING_ERROR * max(map(abs, values)))
    return [acb(x) + acb(error, error) for x in values]


def _proved_box(channel: Channel, root: Root) -> Unknowns | None:
    """Balls around the one regular root near a listed one, in which a and ã are coprime."""
    for bits in BOX_BITS:
        with precision(bits):
            balls = _enclosure(channel, bits)
            a = [(acb(x) + y).mid() for x, y in zip(root.a, root.a_correction, strict=True)]
            guess = fit(a, acb(root.water_level), balls)
            if bits > BOX_BITS[0]:
                guess = newton(guess, balls, bits)
            box = krawczyk(guess, balls, bits) if guess else None
            if box and is_coprime(box.a) and all(map(acb.contains, _widened(root.a), box.a)):
                return box
    return None


def _proved_balls(channel: Channel, roots: Sequence[Root]) -> Iterator[Sequence[acb]]:
    """The balls around a of each root that can be proved.

    The channel is real, so a proof serves the conjugate too, if doubles single out both roots.
    """
    listings = Counter(root.a for root in roots)
    shared = set()
    for root in roots:
        box = None if root.a in shared else _proved_box(channel, root)
        if box is None:
            continue
        yield box.a
        conjugate = tuple(x.conjugate() for x in root.a)
        if conjugate != root.a and listings[root.a] == listings[conjugate] == 1:
            shared.add(conjugate)
            yield [x.conjugate(exact=True) for x in box.a]


def _plausible_balls(channel: Channel, root: Root) -> Sequence[acb] | None:
    """No box proves a multiple root. Give balls on which the equations cannot be told from zero."""
    pairs = itertools.combinations_with_replacement(root.zeros, 2)
    if root.paths < 2 or any(abs(1 - x * y) < LISTING_ERROR for x, y in pairs):
        return None
    with precision(BOX_BITS[1]):
        p, q, snr = _enclosure(channel, BOX_BITS[1])
        box = all_unknowns(
            _widened(root.a), _widened(root.n), _widened([root.water_level])[0], p, q
        )
        residuals = conditions(box, p, q, snr)
    return box.a if all(x.is_finite() and x.contains(0) for x in residuals) else None


def _confirmed(channel: Channel, roots: Sequence[Root]) -> tuple[int, ...]:
    """The multiplicities, in rising order, of those roots of one l that lie in disjoint boxes."""
    regular = [root for root in roots if root.status == Status.REGULAR]
    simple = [(1, balls) for balls in _proved_balls(channel, regular)]
    singular = [root for root in roots if root.status != Status.REGULAR]
    multiple = [(root.paths, _plausible_balls(channel, root)) for root in singular]
    kept: list[tuple[int, Sequence[acb]]] = []
    for multiplicity, balls in (*simple, *multiple):
        if balls and not any(all(map(acb.overlaps, balls, other)) for _, other in kept):
            kept.append((multiplicity, balls))
    return tuple(sorted(multiplicity for multiplicity, _ in kept))


def _tally(l: int, found: tuple[int, ...], bound: int, counted: tuple[int, ...] | None) -> Tally:
    """Compare the multiplicities of one l's confirmed roots with the bound and with the count."""
    proved = found.count(1)
    if proved > bound:
        raise SolveError(f"more roots are proved at l = {l} than can exist; report this channel")
    if counted is not None and (proved > counted.count(1) or len(counted) > bound):
        raise SolveError(
            f"at l = {l}, {proved} simple roots are proved and at most {bound} exist, which msolve "
            "contradicts, so its count is wrong; try another msolve"
        )
    if proved == bound:
        return Tally(l, bound, bound, True, "theorem")
    if counted is None:
        return Tally(l, sum(found), None, None)
    agrees = found == counted
    return Tally(l, sum(found), sum(counted), agrees, "count" if agrees else None)


def certify_roots(
    roots: RootSet, *, time_limit: float = 60, always_count: bool = False
) -> RootCertificate:
    """Prove the regular roots distinct, and find out whether any isolated root is missing.

    Each regular root gets a box by Krawczyk's test. An l with as many boxes as the theorem allows
    is proved complete. The roots of any other l are counted by a Gröbner basis modulo two primes,
    for which the program msolve must be installed.

    Parameters
    ----------
    roots : RootSet
        The result of `roots`.
    time_limit : float
        The seconds allowed for the count, which goes l by l.
    always_count : bool
        Whether msolve should also count, as a second opinion, each l that the theorem covers.

    Returns
    -------
    RootCertificate
        If msolve is needed and is missing, fails or runs out of time, its ``remark`` says so.

    Raises
    ------
    InputError
        If ``roots`` is no `RootSet`, or the time limit is not positive.
    SolveError
        If the proved roots, the theorem and the count contradict each other.

    Examples
    --------
    >>> channel = hfb.Channel.from_factors([0.5, 0.1], [-0.3], power=1)
    >>> checked = hfb.certify_roots(hfb.roots(channel))
    >>> checked.proved, checked.exact, checked.complete, checked.complete_by
    (18, 18, True, 'theorem')
    """
    if not isinstance(roots, RootSet):
        raise InputError(f"expected the result of roots(), not a {type(roots).__name__}")
    seconds = read_positive(time_limit, "the time limit")
    channel = roots.channel
    ls = range(1, channel.order + 1)
    # A solution of the paper's systems that is no root of the coefficient form has no water level.
    listed = [root for root in roots if not cmath.isnan(root.water_level)]
    found = {l: _confirmed(channel, [root for root in listed if len(root.a) == l]) for l in ls}
    bounds = {l: root_bound(channel, l) for l in ls}

    to_count = [l for l in ls if always_count or found[l].count(1) < bounds[l]]
    counted, remark = count_roots(channel, seconds, to_count) if to_count else ({}, "")
    counts = tuple(_tally(l, found[l], bounds[l], counted.get(l)) for l in ls)

    exact = [tally.exact for tally in counts if tally.exact is not None]
    return RootCertificate(
        proved=sum(multiplicities.count(1) for multiplicities in found.values()),
        regular=sum(root.status == Status.REGULAR for root in listed),
        generic=sum(generic_bound(channel.order, l) for l in ls),
        exact=sum(exact) if len(exact) == len(counts) else None,
        complete=min((x.complete for x in counts), key=VERDICTS.index, default=True),
        counts=counts,
        remark=remark,
        complete_by=min((x.complete_by for x in counts), key=BASES.index, default="theorem"),
    )
