"""A channel's state in a pickle: its numbers as given, each as (x, y, scale) for (x + iy)/scale."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from homotopy_fb._base.numbers import Exact
from homotopy_fb._channel.noise import Factors, Noise, Polynomials


def _each_number(convert: Callable[[Any], Any], named: dict[str, Any]) -> dict[str, Any]:
    return {
        name: [*map(convert, x)] if name in ("alpha", "beta", "num", "den") else convert(x)
        for name, x in named.items()
    }


def state_of(limit: Exact, noise: Noise) -> dict[str, Any]:
    return _each_number(tuple, {**noise.given, "power": limit})


def restored(state: dict[str, Any]) -> tuple[Exact, Noise]:
    given = _released(state["_source"]) if "_source" in state else _each_number(Exact._make, state)
    limit = given.pop("power")
    return limit, Factors(**given) if "alpha" in given else Polynomials(**given)


def _released(source: Any) -> dict[str, Any]:
    """The numbers in the private objects that releases 1e527f6 and bb4b6bf pickled."""
    factors = "alpha", "beta", "power"
    polynomials = "num", "den", "variance", "power"
    if not source.entries:
        names = factors if hasattr(source, "alpha") else polynomials
        return _each_number(_from_fractions, {name: getattr(source, name) for name in names})
    noise, limit, _ = source.entries
    factored = hasattr(noise, "_given_gain")
    given = dict(zip(factors if factored else polynomials, (*noise._given, limit), strict=True))
    if factored:
        given["gain"] = noise._given_gain
    return _each_number(lambda number: Exact(*number.entries), given)


def _from_fractions(number: Any) -> Exact:
    parts = (number, Fraction(0)) if isinstance(number, Fraction) else number.entries
    (x, first), (y, second) = (part.as_integer_ratio() for part in parts)
    return Exact.reduced(x * second, y * first, first * second)
