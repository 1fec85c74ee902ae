"""The names of a channel's parameters, in a table's header or a run specification."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping

from homotopy_fb._channel.channel import MAX_ORDER, Channel
from homotopy_fb._channel.notation import NOTATIONS, build_channel
from homotopy_fb._channel.numbers import Number
from homotopy_fb._errors import InputError

# The index of each list's first entry.
FIRST_INDEX = {"alpha": 1, "beta": 1, "num": 0, "den": 0, "ar": 1, "ma": 1}

# A channel's parameters by name, or why a row has none.
Point = dict[str, Number] | str

_ALIASES = {"α": "alpha", "β": "beta", "numerator": "num", "denominator": "den"}
_SCALARS = {"power": "power", "p": "power", "variance": "variance", "sigma2": "variance"}
# Letters that a table may well use for something else, although they resemble beta.
_OTHER_LETTERS = ("eta", "zeta", "theta", "delta")


def squeezed(label: str) -> str:
    """A label in lower case, without spacing, punctuation or accents; α₁ becomes α1."""
    return "".join(x for x in unicodedata.normalize("NFKD", label).lower() if x.isalnum())


def parameter_name(label: str) -> str | None:
    """The standard name for a label such as "Alpha_1" or "α1", if it names a parameter."""
    unit = re.search(r"\s[(\[][^\d()\[\]]*[)\]]$", label)
    text = squeezed(label[: unit.start()] if unit and "db" not in unit[0].lower() else label)
    if text in _SCALARS:
        return _SCALARS[text]
    parts = re.fullmatch(r"(\D+?)(?:l(?=\d))?([0-9]{0,9})", text)
    stem = _ALIASES.get(parts[1], parts[1]) if parts else ""
    if (
        not parts
        or stem not in FIRST_INDEX
        or (not parts[2] and stem not in ("alpha", "beta", "ar", "ma"))
    ):
        return None
    return f"{stem}{int(parts[2] or 1)}"


def split_name(name: str) -> tuple[str, int]:
    stem = name.rstrip("0123456789")
    return stem, int(name[len(stem) :] or 0)


def resemblance(label: str) -> str | None:
    """The parameter that a label is probably a misspelling of."""
    stem, index = split_name(text := squeezed(label))
    if stem in _OTHER_LETTERS:
        return None
    if stem == text:
        close = difflib.get_close_matches(text, ["variance", "alpha"], 1, 0.8)
        close = close or re.findall(r"^(alpha|beta)[il]$", text)
    else:
        close = difflib.get_close_matches(stem, ["alpha", "beta"], 1, 0.66)
        close = close or [x for x in FIRST_INDEX if sorted(x) == sorted(stem)]
        close = close or difflib.get_close_matches(stem, ["num", "den"], 1, 0.8)
    return f"{close[0]}{index or ''}" if close else None


def check_names(names: Collection[str], labels: Iterable[str]) -> None:
    """Refuse a set of parameters that describes no channel. ``labels`` are all that were typed."""
    if "power" not in names:
        close = [x for x in labels if difflib.get_close_matches(squeezed(x)[:6], ["power"], 1, 0.7)]
        hint = (
            f"; if {close[0]!r} is meant, give it as power, linear and not in dB" if close else ""
        )
        raise InputError(f"no power is given{hint or '; add one named power'}")
    listed = [split_name(name) for name in names if name not in _SCALARS]
    if not listed:
        raise InputError("no noise is given; name parameters as alpha1, beta1, num0, ar1 or ma1")
    for stem, index in listed:
        if index < FIRST_INDEX[stem]:
            raise InputError(f"{stem}{index} does not exist; {stem} is counted from {stem}1")
        if index > MAX_ORDER:
            raise InputError(f"{stem}{index} is past the order limit of {MAX_ORDER}; leave it out")
        if FIRST_INDEX[stem] == 0 and f"{stem}0" not in names:
            raise InputError(
                f"{stem}{index} needs {stem}0, the coefficient of z⁰; add it, usually 1"
            )


def channel_at(point: Mapping[str, Number]) -> Channel:
    """Build a channel from named values. An entry that is left out is zero."""
    given: dict[str, list[Number] | Number] = {}
    lists: dict[str, list[Number]] = {}
    for name, value in point.items():
        stem, index = split_name(name)
        if stem in FIRST_INDEX:
            given[stem] = entries = lists.setdefault(stem, [])
            entries += [0] * (index + 1 - FIRST_INDEX[stem] - len(entries))
            entries[index - FIRST_INDEX[stem]] = value
        else:
            given[name] = value
    if not any(name in given for names in NOTATIONS for name in names):
        given["alpha"] = []
    return build_channel(given)
