"""Bounds for any spectrum, from a function or a table."""

import json
import math

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from homotopy_fb import Channel, InputError, bounds, capacity, read_spectrum

from support import REFERENCES, circle_mean, each_reference

ARMA2 = REFERENCES["arma2-conjugate-zeros"]
THETA = np.linspace(0, np.pi, 257)
DENSITY = ARMA2.channel.spectrum(THETA)


def write(tmp_path, first, second, header="", row="{:.17g},{:.17g}"):
    (path := tmp_path / "spectrum.csv").write_text(
        header + "\n".join(map(row.format, first, second))
    )
    return path


@each_reference()
def test_the_bounds_enclose_the_reference_capacities(reference):
    found = bounds(reference.channel.spectrum, reference.channel.power)
    assert found.lower_nats <= reference.nats <= found.upper_nats
    assert found.upper_nats - found.lower_nats < 1e-6
    assert found.no_feedback_nats == pytest.approx(
        capacity(reference.channel).no_feedback_nats, abs=1e-6
    )


@pytest.mark.parametrize(
    "name", ["arma2-conjugate-zeros", "three-zeros", "ar2-resonant", "zero-near-circle", "arma6"]
)
def test_sampled_spectra(name, cli, tmp_path):
    reference = REFERENCES[name]
    path = write(tmp_path, THETA, reference.channel.spectrum(THETA))
    record = json.loads(
        cli("bounds", "--spectrum", path, "--power", reference.channel.power, "--json").stdout
    )
    assert [record["lower_nats"], record["upper_nats"]] == pytest.approx(
        [reference.nats] * 2, abs=1e-8
    )


def test_a_spectrum_that_is_not_rational():
    found = bounds(lambda theta: 3 * math.exp(math.cos(theta)), 2)
    # exp(cos θ) = |exp(z/2)|², and the series of exp is exact in doubles after 20 terms.
    series = [0.5**n / math.factorial(n) for n in range(20)]
    assert (
        found.lower_nats
        <= capacity(Channel.from_polynomials(series, [1], 2 / 3)).nats
        <= found.upper_nats
    )
    assert found.upper_nats - found.lower_nats < 1e-10
    c = found.filter.transfer
    assert circle_mean(lambda z: abs(c(z)) ** 2) == pytest.approx(2)
    rate = circle_mean(lambda z: np.log(abs(c(z) + polyval(z, found.factor)))) - math.log(3) / 2
    assert rate == pytest.approx(found.lower_nats)


def test_a_zero_between_the_grid_points():
    channel = Channel.from_polynomials([1, 1, 1], [1], 1)
    found = bounds(channel.spectrum, 1)
    assert found.lower_nats <= capacity(channel).nats <= found.upper_nats < found.lower_nats + 1e-4


def test_white_and_rough_spectra():
    white = bounds(lambda _: 2, 6)
    assert white.lower_bits <= 1 <= white.upper_bits < white.lower_bits + 1e-12
    rough = bounds(lambda theta: 1 + 3 * (theta > 1), 1)
    assert rough.no_feedback_nats < rough.lower_nats < rough.upper_nats < rough.lower_nats + 1e-4


UNITS = {
    "cycles": (THETA / (2 * np.pi), DENSITY, {"frequency": "cycles"}),
    "one-sided dB in Hz": (
        THETA / np.pi * 4000,
        10 * np.log10(2 * DENSITY / 8000),
        {"frequency": "hz", "sample_rate": 8000, "sides": "one", "scale": "db"},
    ),
    "falling": (THETA[::-1] / np.pi, DENSITY[::-1], {"frequency": "nyquist"}),
    "both signs": (np.r_[-THETA[:0:-1], THETA[:-1]], np.r_[DENSITY[:0:-1], DENSITY[:-1]], {}),
    "whole circle": (np.r_[THETA, np.pi + THETA[1:-1]], np.r_[DENSITY, DENSITY[-2:0:-1]], {}),
}


@pytest.mark.parametrize(("first", "second", "options"), UNITS.values(), ids=UNITS)
def test_units(tmp_path, first, second, options):
    spectrum, between = read_spectrum(write(tmp_path, first, second), **options), THETA[1:] - 0.005
    assert spectrum(between) == pytest.approx(ARMA2.channel.spectrum(between), rel=1e-6)


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    path = write(tmp_path, DENSITY, THETA, "Bench 3\n\nPSD;Frequency\n", "{:.17g};{:.17g}")
    path.write_text(path.read_text().replace(".", ","), encoding="utf-16")
    assert read_spectrum(path)(THETA) == pytest.approx(DENSITY)


def test_straight_lines_are_in_decibels(tmp_path):
    spectrum = read_spectrum(
        write(tmp_path, [0, 1, 3.1416], [1, 100, 1], row="{} {}"), interpolation="linear"
    )
    assert spectrum([0.5, -0.5]) == pytest.approx([10, 10])


@pytest.mark.parametrize(
    ("first", "second", "header", "cause"),
    [
        (THETA, DENSITY - 1, "", "negative"),
        (THETA, np.where(THETA < 1, 0, DENSITY), "", "zero on a band"),
        (THETA / 7, DENSITY, "", "frequency unit"),
        (THETA * 2, DENSITY, "", "not real"),
        (THETA, DENSITY, "f,PSD (dB)\n", "in dB"),
        (THETA, DENSITY, "f (Hz),PSD\n", "in Hz"),
        (THETA, np.where(THETA < 1, np.nan, DENSITY), "", "line 1"),
        (np.round(THETA, 1), DENSITY, "", "twice"),
    ],
)
def test_a_bad_table_is_refused(cli, tmp_path, first, second, header, cause):
    done = cli("bounds", "--spectrum", write(tmp_path, first, second, header), "--power", 1)
    assert (done.exit_code, cause in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("spectrum", "cause"),
    [
        (np.cos, "not negative"),
        (lambda x: np.maximum(np.cos(x), 0), "zero on a band"),
        ([1, 2], "function"),
    ],
)
def test_a_bad_function_is_refused(spectrum, cause):
    with pytest.raises(InputError, match=cause):
        bounds(spectrum, 1)
