"""The three notations, and every way to the normal form."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from scipy.signal import freqz

from homotopy_fb import Channel, InputError, capacity

from support import channels

THETA = np.linspace(0, np.pi, 50)


def test_the_notations_agree():
    factors = Channel.from_factors([0.5, 0.1], [-0.3, 0.2], 1)
    assert factors == Channel.from_polynomials([1, 0.6, 0.05], [1, -0.1, -0.06], 1)
    assert factors == Channel.from_arma(ar=[0.1, 0.06], ma=[0.6, 0.05], power=1)
    assert factors != Channel.from_factors([0.5, 0.1], [-0.3, 0.2], 2)


@pytest.mark.parametrize(
    ("num", "den"),
    [
        ([3, 1.5], [2, -0.6]),
        ([1, 2], [1, 0.3]),
        ([-1, -3, -1], [1]),
        ([0, 0, 1, 0.5], [1]),
        ([1, 0.4, 4], [1, 0, 0.5]),
        ([1, 1, 1], [1, 0.2]),
    ],
)
def test_the_normal_form_keeps_the_spectrum_and_has_minimum_phase(num, den):
    channel = Channel.from_polynomials(num, den, 1)
    expected = np.abs(freqz(num, den, THETA)[1]) ** 2
    assert channel.spectrum(THETA) == pytest.approx(expected, abs=1e-13)
    assert np.abs(freqz(channel.num, channel.den, THETA)[1]) ** 2 == pytest.approx(
        expected, abs=1e-13
    )
    assert max(map(abs, channel.alpha)) <= 1 + 1e-15


@pytest.mark.parametrize("method", ["direct", "homotopy"])
def test_gain_and_reflection_scale_the_power_and_the_filter(method):
    plain = capacity(Channel.from_factors([0.5], [], 1), method)
    for channel in (
        Channel.from_factors([2], [], 4),
        Channel.from_polynomials([1, 2], [1], 4),
        Channel.from_arma([], [0.5], 4, variance=4),
    ):
        scaled = capacity(channel, method)
        assert scaled.nats == pytest.approx(plain.nats, rel=1e-14)
        assert scaled.filter.num == pytest.approx(2 * plain.filter.num)
        assert scaled.water_level == pytest.approx(4 * plain.water_level)


@pytest.mark.parametrize(
    ("channel", "order"),
    [
        (Channel.from_factors([0.5, 0.1], [0.5, 0], 1), 1),
        (Channel.from_factors([2], [0.5], 1), 0),
        (Channel.from_polynomials([1, 0.6, 0.05, 0], [1, 0.5, 0, 0], 1), 1),
        (Channel.from_polynomials([0.5, 1], [1, 0.5], 1), 0),
        (Channel.from_factors([0.5], [0.500001], 1), 1),
    ],
)
def test_common_factors_cancel(channel, order):
    assert channel.order == order


@pytest.mark.parametrize("method", ["auto", "direct", "homotopy"])
def test_white_noise_has_shannons_capacity(method):
    result = capacity(Channel.from_polynomials([2], [1], 12), method)
    assert result.bits == pytest.approx(1, rel=1e-15)
    assert result.filter.num[1] ** 2 / (1 - result.filter.den[1] ** 2) == pytest.approx(12)


def test_conjugates_may_differ_by_rounding():
    channel = Channel.from_factors(0.7 * np.exp(2j * np.pi * np.arange(6) / 6), [], 1)
    assert channel.num == pytest.approx([1, 0, 0, 0, 0, 0, -(0.7**6)], abs=1e-14)


@pytest.mark.parametrize(
    ("build", "arguments", "cause"),
    [
        (Channel.from_factors, ([math.nan], [], 1), "finite"),
        (Channel.from_factors, ([0.5], [], 0), "positive"),
        (Channel.from_factors, ([0.5], [], math.inf), "finite"),
        (Channel.from_factors, ([0.5], [], None), "not a number"),
        (Channel.from_factors, ([0.5], [1], 1), "unstable"),
        (Channel.from_factors, ([0.3 + 0.4j], [], 1), "conjugate"),
        (Channel.from_factors, ([0.1] * 101, [], 1), "limit of 100"),
        (Channel.from_factors, (["1e999999999"], [], 1), "keep sizes"),
        (Channel.from_factors, ([1e200] * 5, [], 1), "check the units"),
        (Channel.from_polynomials, ([1], [1, -2, 1], 1), "unstable"),
        (Channel.from_polynomials, ([1, 2], [1, 2], 1), "unstable"),
        (Channel.from_polynomials, ([0], [1], 1), "no noise"),
        (Channel.from_polynomials, ([1], [0, 1], 1), "den must start"),
        (Channel.from_polynomials, ([1, 1j], [1], 1), "real number"),
        (Channel.from_arma, ([0.5], [], 1, -1), "variance"),
    ],
)
def test_bad_input_names_its_cause(build, arguments, cause):
    with pytest.raises(InputError, match=cause):
        build(*arguments)


@given(channels())
def test_a_repr_pastes_back(channel):
    assert eval(repr(channel)) == channel == pickle.loads(pickle.dumps(channel))


def test_a_repr_keeps_digits_that_no_float_holds():
    channel = Channel.from_arma(["0.1000000000000000000000001"], [Fraction(1, 3)], 1, variance=2)
    assert eval(repr(channel)) == channel != Channel.from_arma([0.1], [1 / 3], 1, variance=2)
