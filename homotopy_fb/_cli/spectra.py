"""The options that read a spectrum, and the lines that say how it was read."""

from __future__ import annotations

import dataclasses
import functools
import math
import re
import warnings
from pathlib import Path
from typing import Any

import click

import homotopy_fb as hfb
from homotopy_fb._base.errors import InputError
from homotopy_fb._base.numbers import Number, read_positive
from homotopy_fb._cli.options import Command
from homotopy_fb._tables.spectrum.options import Options

_OPTIONS = {option.name: option.metadata for option in dataclasses.fields(Options)}
# How Click takes a value, by its name in the help. Any other is text.
_KINDS: dict[str, dict[str, Any]] = {
    "HZ": {"type": float},
    "BINS": {"type": int},
    "[LOW,HIGH]": {"is_flag": False, "flag_value": "all"},
    "": {"is_flag": True, "default": None},
}
_KEYWORD = re.compile(rf'\b({"|".join(_OPTIONS)})=(?:True|["(]([^")]*)[")]|(\w+))')


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _with_flags(message: object) -> str:
    """Spell the library's advice as it is typed here: sides="one" becomes --sides one."""
    return _KEYWORD.sub(lambda x: f"{_flag(x[1])} {x[2] or x[3] or ''}".strip(), str(message))


def _read(path: Path, given: dict[str, Any]) -> hfb.Spectrum:
    if given.get("band") == "all":
        given["band"] = True
    try:
        with warnings.catch_warnings(record=True) as caught:
            return hfb.read_spectrum(path, **given)
    except InputError as error:
        raise InputError(_with_flags(error)) from None
    finally:
        for warning in caught:
            warnings.warn(_with_flags(warning.message), warning.category, stacklevel=1)


def spectrum_options(command: Command) -> Command:
    """Add ``--spectrum`` and the options that read it, and pass the command one ``spectrum``."""

    @functools.wraps(command)
    def with_spectrum(spectrum: Path | None, **options: Any) -> None:
        typed = {name: options.pop(name) for name in _OPTIONS}
        given = {name: value for name, value in typed.items() if value is not None}
        if spectrum is None and given:
            raise InputError(
                f"{_flag(next(iter(given)))} says how to read a spectrum; give --spectrum FILE too"
            )
        command(spectrum=spectrum and _read(spectrum, given), **options)

    for name, option in reversed(_OPTIONS.items()):
        takes = option["takes"]
        if isinstance(takes, list):
            kind: dict[str, Any] = {"type": click.Choice(takes, case_sensitive=False)}
        else:
            kind = {"metavar": takes, **_KINDS.get(takes, {})}
        click.option(_flag(name), help=option["meaning"], **kind)(with_spectrum)
    return click.option(
        "--spectrum", type=click.Path(path_type=Path), help="A table of the noise's spectrum."
    )(with_spectrum)


def _decibels(spectrum: hfb.Spectrum, power: Number) -> float:
    return 10 * (math.log10(read_positive(power, "power")) - math.log10(spectrum.variance))


def describe(spectrum: hfb.Spectrum, power: Number) -> list[tuple[str, str]]:
    """Rows that show a slip in units: how the table was read, and the ratio that follows."""
    unit = spectrum.power_unit or "in the table's unit"
    return [
        *spectrum._summary()[1],
        ("power", f"{read_positive(power, 'power'):.6g} {unit}"),
        ("signal to noise", f"{_decibels(spectrum, power):.2f} dB"),
    ]


def record(spectrum: hfb.Spectrum, power: Number) -> dict[str, object]:
    """What `describe` says, for JSON."""
    return {
        "interpolation": spectrum.interpolation,
        "reading": dict(spectrum.reading),
        "noise_variance": spectrum.variance,
        "power_unit": spectrum.power_unit,
        "snr_db": _decibels(spectrum, power),
        "uses_per_second": spectrum.uses_per_second,
    }
