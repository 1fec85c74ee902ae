"""`read_spectrum`: from a table to a trace, to its meaning, onto the circle, and to a function."""

from dataclasses import replace
from typing import Any

import numpy as np

from homotopy_fb._base.arrays import Reals
from homotopy_fb._base.errors import InputError, warn
from homotopy_fb._tables.spectrum import coverage
from homotopy_fb._tables.spectrum.interpolation import Spectrum, interpolate
from homotopy_fb._tables.spectrum.layout import read_tables
from homotopy_fb._tables.spectrum.meaning import Account, in_cycles, settle
from homotopy_fb._tables.spectrum.options import Options, with_keywords
from homotopy_fb._tables.spectrum.traces import Trace, read_trace


@with_keywords(Options)
def read_spectrum(file: Any, options: Options) -> Spectrum:
    """Read a table of frequency and noise density, in the units that it names.

    Options say what the table does not. The result's ``reading`` marks what was assumed.

    Parameters
    ----------
    file : path, (f, S), DataFrame or Series
        A text, .xlsx, .parquet, .npy, .npz or .mat file, or a folder of parquet files; a pair of
        arrays; or a Series indexed by frequency.
    {options}

    Returns
    -------
    Spectrum
        A function of θ, for `bounds`.

    Raises
    ------
    InputError
        If the table cannot be read, contradicts an option, or does not cover the frequencies.

    Warns
    -----
    HomotopyFBWarning
        If a unit is not understood, an assumption is in doubt, or an estimate needs mending.

    Examples
    --------
    >>> f = np.linspace(0, 500, 65)
    >>> noise = hfb.read_spectrum((f, np.full(65, 0.004)), sample_rate=1000, sides="one")
    >>> round(noise.variance, 9), noise.uses_per_second
    (2.0, 1000.0)
    """
    tables = read_tables(file, options.encoding, options.decimal)
    trace = read_trace(tables, options.columns, options.trace)
    account = Account({"table": trace.title})
    options, gain = settle(trace.stated, options, trace.axis, account)
    frequencies, density = coverage.distinct(*_converted(trace, options, gain))
    even = not options.baseband
    place = coverage.as_sampled if options.band is False else coverage.as_band
    try:
        theta, density, uses, origin = place(frequencies, density, options, account)
    except InputError as error:
        unclear = trace.stated.unclear["frequency"]
        doubt = f". {unclear!r} was not understood" if unclear else ""
        raise InputError(f"read in {account.lines['frequency']}, {error}{doubt}") from None

    if options.convention is None and even and isinstance(options.band, bool):
        coverage.doubt_low_ends(theta, density, account)
    if options.smooth is None:
        coverage.doubt_scatter(density, account)
    else:
        density = coverage.smoothed(density, options.smooth, account, even=even)
    coverage.require_no_silent_band(theta, density)

    spline = options.interpolation != "linear"
    spectrum = interpolate(theta, density, spline=spline, even=even, origin=origin)
    for doubt in account.doubts:
        warn(doubt)
    reading = tuple(account.lines.items())
    return replace(
        spectrum, power_unit=trace.stated.level.power_unit, uses_per_second=uses, reading=reading
    )


def _converted(trace: Trace, options: Options, gain: float) -> tuple[Reals, Reals]:
    """Frequencies in cycles, and the two-sided density over them."""
    frequencies = in_cycles(trace.axis, options.unit)
    with np.errstate(over="ignore"):
        power = 10 ** (trace.values / 10) if options.scale == "db" else trace.values
        density = gain * (power**2 if options.scale == "amplitude" else power)
    negative = (trace.values < 0) & (options.scale != "db")
    faults = {
        "has no finite frequency; remove it": ~np.isfinite(frequencies),
        'has the negative density {:g}; correct it, or give scale="db" for decibels': negative,
        "has the value {:g}, which gives no finite density; correct or remove it, or check the "
        "scale": ~np.isfinite(density),
    }
    for cause, rows in faults.items():
        if rows.any():
            row = int(rows.argmax())
            raise InputError(f"{trace.table.place(row)} {cause.format(trace.values[row])}")
    return frequencies, density
