"""Numbers as users give them, read exactly: the float 0.1 stands for the decimal 0.1."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple, SupportsComplex, SupportsFloat

from homotopy_fb._base.errors import InputError

# The highest order at which the direct method has been measured.
MAX_ORDER = 100
# Past this decimal exponent a number does not survive the trip through a double.
MAX_EXPONENT = 300
# No list of coefficients comes near this length. A longer one is refused before it is copied.
MAX_ENTRIES = 100_000

Number = SupportsFloat | SupportsComplex | complex | str
Numbers = Iterable[Number] | Number

_LARGEST = 10**MAX_EXPONENT
UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_PLAIN_DECIMAL = re.compile(rf"-?{UNSIGNED}")
_COMPLEX = re.compile(
    rf"\(?(?P<real>[+-]?{UNSIGNED}(?=[+-]))?(?P<sign>[+-]?)(?P<imag>{UNSIGNED})?\*?[ij]\)?"
)


class Exact(NamedTuple):
    """The number (x + iy) / scale in lowest terms. Integers are far quicker than fractions."""

    x: int
    y: int = 0
    scale: int = 1

    @classmethod
    def reduced(cls, x: int, y: int, scale: int) -> "Exact":
        common = math.gcd(x, y, scale)
        return cls(x // common, y // common, scale // common)

    @property
    def real(self) -> Fraction:
        return Fraction(self.x, self.scale)

    @property
    def imag(self) -> Fraction:
        return Fraction(self.y, self.scale)

    @property
    def is_double(self) -> bool:
        """Whether each part is the decimal that its nearest double prints as."""
        return _fits_double(self.real) and (not self.y or _fits_double(self.imag))

    def conjugate(self) -> "Exact":
        return Exact(self.x, -self.y, self.scale)

    def __neg__(self) -> "Exact":
        return Exact(-self.x, -self.y, self.scale)

    def __complex__(self) -> complex:
        return complex(self.x / self.scale, self.y / self.scale)

    def __repr__(self) -> str:
        """Python source that reads back as this number."""
        text = _text(self.real)
        if self.y:
            text += f"{'+' if self.y > 0 else '-'}{_text(abs(self.imag))}j"
        return text if self.is_double else repr(text)


def _fits_double(value: Fraction) -> bool:
    return Decimal(repr(float(value))).as_integer_ratio() == value.as_integer_ratio()


def _text(value: Fraction) -> str:
    if _fits_double(value):
        return repr(float(value))
    places = value.denominator.bit_length()
    digits, rest = divmod(value.numerator * 10**places, value.denominator)
    if rest:
        return str(value)
    return f"{Decimal(f'{Decimal(digits)}e-{places}'):f}".rstrip("0").rstrip(".")


def _out_of_range(size: Decimal, name: str) -> InputError:
    return InputError(
        f"{name} has the value {size:.6g}; keep sizes between 1e-{MAX_EXPONENT} and "
        f"1e{MAX_EXPONENT}, or write 0"
    )


def _ratio(text: str, name: str) -> tuple[int, int]:
    """The numerator and the denominator of a decimal, or of a fraction such as 1/3."""
    try:
        value = Decimal(text.replace("_", "?"))
    except InvalidOperation:
        if re.fullmatch(r"[+-]?\d{1,300}/0*[1-9]\d{0,299}", text):
            return Fraction(text).as_integer_ratio()
        raise InputError(
            f"{name} has {text!r}, which is not a number; write it like 0.5, -1e-3 or 0.3+0.4i"
        ) from None
    if not value.is_finite():
        raise InputError(f"{name} has the value {value}; give a finite number")
    if abs(value.adjusted()) > MAX_EXPONENT and value:
        raise _out_of_range(value, name)
    return value.as_integer_ratio()


def _from_parts(real: str, imag: str, name: str) -> Exact:
    x, x_scale = _ratio(real, name)
    y, y_scale = _ratio(imag, name)
    return Exact.reduced(x * y_scale, y * x_scale, x_scale * y_scale)


def read_number(value: Number, name: str) -> Exact:
    """Read a real or complex number, or its text. ``name`` says in an error what it was for."""
    if isinstance(value, float):
        text = float.__repr__(value)
    elif isinstance(value, str) and _PLAIN_DECIMAL.fullmatch(value):
        text = value
    elif isinstance(value, Exact):
        return value
    elif isinstance(value, complex):
        return _from_parts(float.__repr__(value.real), float.__repr__(value.imag), name)
    elif type(value) is int or isinstance(value, Fraction):
        x, scale = value.as_integer_ratio()
        if x and (abs(x) >= 10 * _LARGEST * scale or abs(x) * _LARGEST < scale):
            raise _out_of_range(Decimal(x) / scale, name)
        return Exact(int(x), 0, int(scale))
    else:
        text = re.sub(r"\s*([+-])\s*", r"\1", re.sub("[−–]", "-", str(value).strip().lower()))
        parts = _COMPLEX.fullmatch(text)
        if parts:
            return _from_parts(parts["real"] or "0", parts["sign"] + (parts["imag"] or "1"), name)
    x, scale = _ratio(text, name)
    return Exact(x, 0, scale)


def read_exact_real(value: Number, name: str) -> Exact:
    """Read a number that must be real."""
    number = read_number(value, name)
    if number.y:
        raise InputError(f"{name} has the complex value {complex(number)}; give a real number")
    return number


def read_exact_positive(value: Number, name: str) -> Exact:
    """Read a number that must be real and above zero."""
    number = read_exact_real(value, name)
    if number.x <= 0:
        raise InputError(f"{name} is {float(number.real):g}; give a positive number")
    return number


def read_real(value: Number, name: str) -> Fraction:
    return read_exact_real(value, name).real


def read_positive(value: Number, name: str) -> float:
    return float(read_exact_positive(value, name).real)


def as_list(values: Numbers | None, name: str) -> list[Number]:
    """Take a lone number as a list of one, None as empty, and a row or a column as its entries."""
    given: Any = [] if values is None else values
    if type(given) not in (list, tuple):
        if isinstance(given, Mapping | bytes | bytearray):
            raise InputError(f"{name} is a {type(given).__name__}; give a list of numbers")
        dimensions = getattr(given, "ndim", 1)
        if isinstance(given, str | Exact) or not dimensions or not isinstance(given, Iterable):
            return [given]
        # A DataFrame would yield its labels, and a matrix yields matrices for ever.
        if dimensions > 1:
            import numpy as np

            given = given if np.ma.isMaskedArray(given) else np.asarray(given)
        size = getattr(given, "size", 0)
        given = [] if size > MAX_ENTRIES else list(islice(given, MAX_ENTRIES + 1))
        if max(size, len(given)) > MAX_ENTRIES:
            raise InputError(f"{name} has over {MAX_ENTRIES:,} entries; give a shorter list")
    if not given or not _is_row(given[0]):
        return list(given)
    rows = [list(row) if _is_row(row) else [row] for row in given]
    if len(rows) > 1 and any(len(row) != 1 for row in rows):
        raise InputError(
            f"{name} has {len(rows)} rows and {max(map(len, rows))} columns; give one row or one "
            "column, for one channel"
        )
    return [entry for row in rows for entry in row]


def _is_row(entry: object) -> bool:
    return type(entry) in (list, tuple) or getattr(entry, "ndim", 0) > 0


def require_order(order: int, name: str) -> None:
    if order > MAX_ORDER:
        raise InputError(
            f"{name} has order {order}, past the limit of {MAX_ORDER}; fit a lower order, or "
            "bound the capacity from the spectrum with `bounds`"
        )


def read_count(value: object, name: str, least: int, most: int) -> int:
    """Read an option that must be a whole number within limits."""
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}; give a whole number from {least:,} to {most:,}")
    return int(value)


def read_seed(value: object) -> int:
    """Read a random seed. PHCpack takes no more than 31 bits."""
    return read_count(value, "seed", 0, 2**31 - 1)


def read_choice(value: object, name: str, choices: Sequence[str]) -> str:
    """Read an option that must be one of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; choose from {', '.join(choices)}")
    return value
