"""The command that bounds the capacity."""

from __future__ import annotations

import functools
import sys
import tomllib
from pathlib import Path
from typing import Any

import click

import homotopy_fb as hfb
from homotopy_fb._base.display import outward
from homotopy_fb._base.errors import InputError
from homotopy_fb._channel.notation import NOTATIONS
from homotopy_fb._channel.pasted import split_list
from homotopy_fb._cli import spectra
from homotopy_fb._cli.options import Command, json_option, optional_channel_options, plot_option
from homotopy_fb._cli.printing import both_units, numbers, print_json, print_table, save_plot

# An interval wider than this share of its upper end does not give one digit, and is a failure.
USELESS_SHARE = 0.1
# The table lists a filter with up to this many coefficients, as any rational one has.
MAX_LISTED = 101


def _power_apart(command: Command) -> Command:
    """Pass ``--power`` on as ``limit``, and let it make a channel only beside a noise model."""

    @functools.wraps(command)
    def with_limit(power: str | None, **options: Any) -> None:
        modelled = any(options[name] is not None for names in NOTATIONS for name in names)
        command(power=power if modelled else None, limit=power, **options)

    return with_limit


def _read_vector(path: Path, power: str | None) -> hfb.VectorChannel:
    """The keys are the arguments of `VectorChannel` or of `from_baseband`. A given power wins."""
    from homotopy_fb._tables.files import read_text

    text = read_text(path)
    try:
        given = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}; write a matrix as [[1, 0], [0, 1]], and a complex "
            'number in quotes, as "0.3+0.4i"'
        ) from None
    stored = given.pop("power", None)
    limit = stored if power is None else power
    if limit is None:
        raise InputError(f"{path} has no power; add a line power = 1, or give --power")
    if given and given.keys() <= {"num", "den"}:
        return hfb.VectorChannel.from_baseband(given.get("num", 1), given.get("den", 1), limit)
    if "D" not in given or not given.keys() <= {"A", "B", "C", "D", "gain"}:
        raise InputError(
            f"{path} has the keys {', '.join(given) or 'power'}; give A, B, C, D and perhaps gain, "
            "or num and den for a baseband channel"
        )
    return hfb.VectorChannel(**{"A": [], "B": [], "C": []} | given, power=limit)


def _record(found: hfb.Bounds, uses_per_second: float | None) -> dict[str, object]:
    record: dict[str, object] = {}
    for name in "lower", "upper", "no_feedback":
        rates = both_units(name, getattr(found, f"{name}_nats"))
        record |= rates
        if uses_per_second:
            record[f"{name}_bits_per_second"] = rates[f"{name}_bits"] * uses_per_second
    record |= {"gap_nats": found.gap, "tolerance_nats": found.tolerance}
    names = ["converged", "description", "independent_power", "water_level"]
    names += ["factor", "factor_error"]
    if found.interpolation_doubt_nats is not None:
        record |= both_units("interpolation_doubt", found.interpolation_doubt_nats)
    if found.filter is None:
        names += ["feedback_matrix", "independent_covariance"]
    elif found.independent_power:
        names += ["frequencies", "independent_spectrum"]
    record |= {name: getattr(found, name) for name in names}
    return record | {"filter": found.filter and vars(found.filter)}


def _feedback_rows(found: hfb.Bounds) -> list[tuple[str, str]]:
    if found.filter is None:
        return [("B_n and K_V", "listed by --json")]
    num, den = found.filter.num, found.filter.den
    if num.ndim > 1 or len(num) > MAX_LISTED:
        return [("C(z)", f"{len(num):,} taps, listed by --json")]
    return [("C(z) num", numbers(num)), ("C(z) den", numbers(den))]


@click.command()
@_power_apart
@optional_channel_options
@click.option(
    "--vector", type=click.Path(path_type=Path), help="Or: a vector or complex channel, in TOML."
)
@click.option("--length", type=int, help="Bound the capacity of a block of this many uses.")
@click.option("--delay", type=int, help="The feedback's delay in uses.  [default: 1]")
@click.option("--taps", metavar="LIST", help="T(z) in y = T(z) x + noise, in rising powers of z.")
@click.option("--tolerance", metavar="NATS", help="The gap to reach, or else exit with status 1.")
@plot_option("the spectra, or a block's capacity against its length,", "bounds.png")
@json_option
@spectra.spectrum_options
def bounds(
    spectrum: hfb.Spectrum | None,
    channel: hfb.Channel | None,
    vector: Path | None,
    limit: str | None,
    taps: str | None,
    plot: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Bound the capacity for a measured spectrum, a block, a delay, ISI or a vector channel.

    Give the noise once: as a model, by --vector, or by --spectrum. The options after --spectrum
    say how to read its table.
    """
    if sum(x is not None for x in (spectrum, channel, vector)) != 1:
        raise InputError("give the noise once: as --spectrum, as --vector, or by --ar, --num, …")
    if spectrum and limit is None:
        raise InputError("no power is given; add --power, a positive number")
    noise = _read_vector(vector, limit) if vector else spectrum or channel
    response = None if taps is None else split_list(taps, "taps")
    found = hfb.bounds(noise, limit, taps=response, **options)

    table = spectrum and limit and (spectrum, limit)
    speed = spectrum.uses_per_second if spectrum else None
    if as_json:
        print_json(_record(found, speed) | (spectra.record(*table) if table else {}))
    else:
        rows = found._summary()[1]
        if speed:
            lower, upper = outward(found.lower_bits * speed, found.upper_bits * speed, 9)
            rows.append(("per second", f"{lower} to {upper} bits, at {speed:g} uses"))
        print_table([*rows, *(spectra.describe(*table) if table else []), *_feedback_rows(found)])
    if plot:
        save_plot(found.plot, plot)
    useless = found.gap > USELESS_SHARE * found.upper_nats
    if not found.converged and (useless or options["tolerance"] is not None):
        sys.exit(1)
