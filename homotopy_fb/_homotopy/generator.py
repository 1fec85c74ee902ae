"""Stage 1, the generator: the paper's systems (soe) and the coefficient form, for any order.

They are derived as SymPy expressions, and written as text for people and for PHCpack.
"""

import dataclasses
import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import sympy
from flint import arb
from sympy import Expr, Symbol
from sympy.polys.rings import PolyElement
from sympy.utilities.iterables import partitions

from homotopy_fb._algebra import coefficient_form
from homotopy_fb._algebra.partial_fractions import Term, coefficients_of
from homotopy_fb._algebra.polynomials import divide
from homotopy_fb._base.errors import InputError
from homotopy_fb._base.numbers import MAX_ORDER, as_list, read_count
from homotopy_fb._base.pickling import public
from homotopy_fb._base.precision import precision, rational
from homotopy_fb._channel.channel import Channel, enclosure, rational_form

# Above this order the paper's systems take minutes to derive or to multiply out.
MAX_PAPER_ORDER = 3
# An irrational normal form is given to this many digits.
IRRATIONAL_DIGITS = 50
# A channel's numbers are worked out to this many bits, which is more than those digits take.
CHANNEL_BITS = 4 * IRRATIONAL_DIGITS

Pattern = tuple[int, ...]

z = Symbol("z")


@public
@dataclass(frozen=True)
class System:
    """A square system of SymPy expressions that must vanish. In a notebook it shows as LaTeX.

    Attributes
    ----------
    name, title : str
        The stem of its files in ``systems/``, and a description.
    unknowns : tuple of Symbol
        As many as there are equations.
    parameters : tuple of Symbol
        p_1 … p_k, q_1 … q_k and P, unless a channel's numbers have replaced them.
    equations : tuple of Expr
        Polynomials in the coefficient form, and rational functions in the paper's.
    abbreviations : dict
        What the symbols r_i in the paper's equations stand for.
    """

    name: str
    title: str
    unknowns: tuple[Symbol, ...]
    parameters: tuple[Symbol, ...]
    equations: tuple[Expr, ...]
    abbreviations: dict[Symbol, Expr] = field(default_factory=dict)

    def _repr_latex_(self) -> str:
        pairs = [*((0, f) for f in self.equations), *self.abbreviations.items()]
        rows = r" \\ ".join(f"{sympy.latex(x)} &= {sympy.latex(y)}" for x, y in pairs)
        return rf"$$\begin{{aligned}} {rows} \end{{aligned}}$$"

    @functools.cached_property
    def cleared(self) -> tuple[Expr, ...]:
        """The equations as polynomials, not yet multiplied out."""
        return tuple(numerator for numerator, _ in self._fractions)

    @functools.cached_property
    def nonzero(self) -> tuple[Expr, ...]:
        """The factors that clearing multiplied or divided by. At a false root one of them is 0."""
        return tuple(dict.fromkeys(f for _, factors in self._fractions for f in factors))

    @functools.cached_property
    def _fractions(self) -> list[tuple[Expr, list[Expr]]]:
        fractions = []
        for equation in self.equations:
            above, below = sympy.fraction(sympy.together(equation))
            *dropped, main = sorted(sympy.Mul.make_args(above), key=sympy.count_ops)
            bases = [f.as_base_exp()[0] for f in (*dropped, *sympy.Mul.make_args(below))]
            factors = [f.xreplace(self.abbreviations) for f in bases if not f.is_number]
            fractions.append((main.xreplace(self.abbreviations), factors))
        return fractions


def patterns(l: int) -> list[Pattern]:
    """The ways to share l zeros among distinct points, from all simple to one multiple zero."""
    found = ([m for m, count in part.items() for _ in range(count)] for part in partitions(l))
    return sorted(tuple(sorted(parts, reverse=True)) for parts in found)


def _channel(k: int) -> tuple[list[Any], list[Any], Symbol]:
    p, q = ([1, *sympy.symbols(f"{letter}1:{k + 1}")] for letter in "pq")
    return p, q, Symbol("P")


def _at(coefficients: Sequence[Any], point: Expr) -> Expr:
    return sympy.Add(*(c * point**i for i, c in enumerate(coefficients)))


def _taylor(function: Expr, point: Symbol, order: int) -> Expr:
    """The coefficient of (z − point)^order."""
    return sympy.diff(function, z, order).subs(z, point) / sympy.factorial(order)


@functools.cache
def coefficient_system(k: int, l: int) -> System:
    """The coefficient form for l zeros."""
    p, q, power = _channel(k)
    unknowns = sympy.symbols(coefficient_form.names(k, l))
    return System(
        f"coefficient-k{k}-l{l}",
        f"The coefficient form for order k = {k} and l = {l} zeros",
        tuple(unknowns),
        (*p[1:], *q[1:], power),
        (*coefficient_form.equations(coefficient_form.Unknowns.split(unknowns, l), p, q, power),),
    )


def terms_from(values: Sequence[Any], pattern: Pattern) -> list[Term]:
    """Group the unknowns of a paper's system: the x_i, and then the y_ij."""
    weights = iter(values[len(pattern) :])
    return [
        Term(values[i], m, tuple(next(weights) for _ in range(m))) for i, m in enumerate(pattern)
    ]


def _outer_polynomial(terms: list[Term], p: list[Any], q: list[Any]) -> list[Expr]:
    """The r of n q + p a = ã r, times a_l^(1 + ⌊k/2⌋), which makes every coefficient a polynomial.

    As in the paper, the lower half comes from the low powers of z and the rest from the high ones.
    """
    a, n = coefficients_of(terms)
    a = [1, *a]
    half = (len(p) + 1) // 2
    numerator = coefficient_form.output_numerator(a, [0, *n], p, q)
    lower: list[Expr] = []
    for j in range(half):
        known = sum(c * x for c, x in zip(a[-2::-1], reversed(lower), strict=False))
        lower.append((numerator[j] - known) / a[-1])
    return [
        sympy.expand(c * a[-1] ** half) for c in (*lower, *divide(numerator, a[::-1])[0][half:])
    ]


def _power(terms: list[Term]) -> Expr:
    """∫ |C|², as the sum of the residues of C(z) C(1/z) / z."""
    parts = [(term.x, j, y) for term in terms for j, y in enumerate(term.y, 1)]
    return sympy.Add(
        *(
            y * other * sympy.factor(_taylor(z ** (j - 1) / (1 - x * z) ** j, point, order - 1))
            for x, j, y in parts
            for point, order, other in parts
        )
    )


def _principal_parts(terms: list[Term], q: list[Any], r: Sequence[Expr]) -> Iterator[Expr]:
    """The coefficients of (z − x_i)^−j in 1/Y = a q / (ã r), in the order of the y_ij."""
    a = sympy.Mul(*((1 - term.x * z) ** term.m for term in terms))
    for term in terms:
        others = sympy.Mul(*((z - other.x) ** other.m for other in terms if other is not term))
        for j in range(1, term.m + 1):
            yield _taylor(a * _at(q, z) / (others * _at(r, z)), term.x, term.m - j)


@functools.cache
def paper_system(k: int, pattern: Pattern) -> System:
    """The paper's rational system (soe) for zeros of the given multiplicities."""
    p, q, power = _channel(k)
    x = sympy.symbols(f"x1:{len(pattern) + 1}")
    y = [Symbol(f"y{i}{j}") for i, m in enumerate(pattern, 1) for j in range(1, m + 1)]
    r = sympy.symbols(f"r0:{k + 1}")
    terms = terms_from([*x, *y], pattern)
    filtered = [c * (z / (1 - t.x * z)) ** j for t in terms for j, c in enumerate(t.y, 1)]
    output = sympy.Add(*filtered) + _at(p, z) / _at(q, z)
    h = list(_principal_parts(terms, q, r))
    equations = [
        _power(terms) - power,
        *(output.subs(z, point) for point in x),
        *(sympy.signsimp(y[i] * h[0] - y[0] * h[i]) for i in range(1, len(y))),
    ]
    return System(
        f"paper-k{k}-m{''.join(map(str, pattern))}",
        f"The system (soe) for order k = {k} and multiplicities {', '.join(map(str, pattern))}",
        (*x, *y),
        (*p[1:], *q[1:], power),
        tuple(equations),
        dict(zip(r, _outer_polynomial(terms, p, q), strict=True)) if len(y) > 1 else {},
    )


def _parameter_balls(channel: Channel) -> list[arb]:
    balls = enclosure(channel, CHANNEL_BITS)
    return [*balls.p[1:], *balls.q[1:], balls.snr]


def parameters_of(channel: Channel) -> list[complex]:
    """The values of a system's parameters for the normal form of a channel."""
    return [float(ball) for ball in _parameter_balls(channel)]


def _values(channel: Channel) -> list[sympy.Expr]:
    """The p_i, the q_i and P of the normal form: fractions, unless a zero had to be reflected."""
    noise = rational_form(channel)
    p, q = ([*f[1:], *[Fraction(0)] * (channel.order + 1 - len(f))] for f in (noise.p, noise.q))
    exact = [*p, *q, noise.snr]
    enclosed = _parameter_balls(channel)
    with precision(CHANNEL_BITS):
        if all(ball.overlaps(arb(rational(x))) for ball, x in zip(enclosed, exact, strict=True)):
            return [sympy.Rational(x) for x in exact]
    return [sympy.Rational(str(x.mid().fmpq())).evalf(IRRATIONAL_DIGITS) for x in enclosed]


def _with_symbols(order: int, l: int | None, pattern: Sequence[int] | None) -> System:
    if (l is None) == (pattern is None):
        raise InputError("give l for the coefficient form, or pattern for the paper's; not both")
    if pattern is None:
        k = read_count(order, "order", 1, MAX_ORDER)
        return coefficient_system(k, read_count(l, "l", 1, k))
    k = read_count(order, "the order of one of the paper's systems", 1, MAX_PAPER_ORDER)
    shares = [read_count(m, "a multiplicity", 1, k) for m in as_list(pattern, "pattern")]
    read_count(sum(shares), "the sum of the multiplicities", 1, k)
    return paper_system(k, tuple(shares))


def system(
    order: int | Channel, l: int | None = None, *, pattern: Sequence[int] | None = None
) -> System:
    """Derive one of the polynomial systems, as SymPy expressions.

    Parameters
    ----------
    order : int or Channel
        The order k, which leaves p_i, q_i and P as symbols; or a channel, whose numbers replace
        them. Those are exact fractions, or have 50 digits if the normal form is irrational.
    l : int, optional
        For the coefficient form: the number of zeros, from 1 to k.
    pattern : sequence of int, optional
        For the paper's system (soe), up to order 3: the multiplicities m_i of the zeros.

    Returns
    -------
    System

    Raises
    ------
    InputError
        Unless exactly one of ``l`` and ``pattern`` is given, and it fits the order.

    Examples
    --------
    >>> hfb.system(1, pattern=[1]).equations[0]
    -P - y11**2/((x1 - 1)*(x1 + 1))
    >>> hfb.system(hfb.Channel.from_factors([0.5], [], power=2), l=1).equations[-1]
    -a1 - d1
    """
    if not isinstance(order, Channel):
        return _with_symbols(order, l, pattern)
    if not order.order:
        raise InputError("white noise has no system; its capacity is ½ log(1 + P)")
    general = _with_symbols(order.order, l, pattern)
    values = dict(zip(general.parameters, _values(order), strict=True))
    return dataclasses.replace(
        general,
        parameters=(),
        equations=tuple(f.xreplace(values) for f in general.equations),
        abbreviations={r: f.xreplace(values) for r, f in general.abbreviations.items()},
    )


def _readable(system: System) -> str:
    lines = [
        system.title,
        "",
        "The noise is H(z) = (1 + p1 z + ...) / (1 + q1 z + ...), and the power is P.",
        f"Unknowns: {', '.join(map(str, system.unknowns))}",
        "",
        *(f"0 = {equation}" for equation in system.equations),
    ]
    if system.abbreviations:
        lines += "", "where", *(f"{r} = {value}" for r, value in system.abbreviations.items())
    return "\n".join(lines).replace("**", "^") + "\n"


def expanded(system: System, numbers: Sequence[complex] | None = None) -> list[PolyElement]:
    """Multiply out the cleared equations, exactly, with numbers for the parameters if given."""
    if numbers is None:
        ring = sympy.ring([*system.unknowns, *system.parameters], sympy.QQ)[0]
        return [ring(equation) for equation in system.cleared]
    exact = [sympy.Rational(x.real) + sympy.I * sympy.Rational(x.imag) for x in numbers]
    ring = sympy.ring(system.unknowns, sympy.QQ_I if any(x.imag for x in numbers) else sympy.QQ)[0]
    values = dict(zip(system.parameters, exact, strict=True))
    return [ring(equation.xreplace(values)) for equation in system.cleared]


def _coefficient(value: Any) -> str:
    """PHCpack reads neither 1/2 nor 2j, so write a signed decimal, or two in brackets."""
    real, imag = (float(value.x), float(value.y)) if hasattr(value, "y") else (float(value), 0.0)
    return f"+({real:.17G}{imag:+.17G}*i)" if imag else f"{real:+.17G}"


def phcpack_polynomials(system: System, numbers: Sequence[complex] | None = None) -> list[str]:
    """One string for each equation.

    PHCpack orders variables as they first appear, so the first equation opens by naming them all.
    """
    polynomials = expanded(system, numbers)
    symbols = polynomials[0].ring.symbols
    texts = []
    for polynomial in polynomials:
        if polynomial.is_ground:
            raise InputError(f"an equation of {system.name} vanishes for this channel")
        terms = []
        for powers, value in polynomial.terms():
            factors = [
                f"{x}" + f"^{e}" * (e > 1) for x, e in zip(symbols, powers, strict=True) if e
            ]
            terms.append("*".join([_coefficient(value), *factors]))
        texts.append("\n".join(" ".join(terms[i : i + 4]) for i in range(0, len(terms), 4)) + ";")
    return [" ".join(f"+{x}-{x}" for x in symbols) + "\n" + texts[0], *texts[1:]]


def _phcpack_file(system: System, numbers: Sequence[complex] | None = None) -> str:
    """The input file of ``phc``. Without numbers, the parameters are further variables."""
    count = len(system.unknowns)
    header = f"{count} {count + len(system.parameters)}" if numbers is None else str(count)
    return "\n".join([header, *phcpack_polynomials(system, numbers)]) + "\n"


def write_systems(
    folder: Path, orders: Iterable[int], channel: Channel | None = None
) -> list[Path]:
    """Write every system of the given orders in both formats, and return the paths."""
    numbers = parameters_of(channel) if channel else None
    systems: list[System] = []
    for k in orders:
        if not 1 <= k <= MAX_PAPER_ORDER:
            raise InputError(f"systems are written for orders 1 to {MAX_PAPER_ORDER}, not {k}")
        for l in range(1, k + 1):
            systems += coefficient_system(k, l), *(paper_system(k, m) for m in patterns(l))
    texts = {}
    for system in systems:
        texts[folder / f"{system.name}.txt"] = _readable(system)
        texts[folder / f"{system.name}.phc"] = _phcpack_file(system, numbers)
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_text(text, encoding="ascii", newline="\n")
    return list(texts)
