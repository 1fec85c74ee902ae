"""A point's result is that of a single call, whatever else is in its batch."""

import dataclasses
import inspect
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from homotopy_fb import Channel, HomotopyFBWarning, InputError, SolveError, capacity, certify, sweep
from homotopy_fb._checks.methods import CHECKS
from homotopy_fb._sweep import evaluation, running

METHODS = pytest.mark.parametrize("method", ["direct", "homotopy"])


def varied(count):
    """Channels of orders 0 to 2, with cancellations, unstable poles and numbers that are text."""
    rng = np.random.default_rng(4)
    names = ["alpha1", "alpha2", "beta1", "beta2"]
    values = rng.choice([np.nan, 0, 0.3, *rng.uniform(-1.05, 1.05, 12)], (count, 4))
    frame = pd.DataFrame(values, columns=names)
    return frame.assign(power=rng.choice(["0.1", "1", "1/3", "20"], count))


def results(frame, **options):
    table = sweep(frame, **options).sort_index()
    return table.assign(status=table["status"].str.partition(" (")[2])


@METHODS
def test_neither_workers_nor_order_nor_the_cache_change_a_digit(method, tmp_path, monkeypatch):
    frame = varied(60)
    expected = results(frame, method=method, jobs=1)
    assert set(expected["l"].dropna()) == {1, 2}
    assert expected["l"].isna().any()
    monkeypatch.setattr(running, "ARRAY_BATCH", (7,) * 3)
    monkeypatch.setattr(running, "HOMOTOPY_BATCH", (7,) * 3)
    sweep(frame[::3], method=method, jobs=1, cache=tmp_path)
    shuffled = frame.sample(frac=1, random_state=1)
    found = results(shuffled, method=method, jobs=2, cache=tmp_path)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


VALUES = st.sampled_from([None, 0.0, 1.0, 0.5, -0.3, 2.0, -4.0, 0.3 + 0.4j, 0.3 - 0.4j, np.inf])
FIRST_INDEX = {"alpha": 1, "beta": 1, "num": 0, "den": 0, "ar": 1, "ma": 1}
NOTATIONS = ["alpha1 alpha2 beta1", "num0 num2 den0 den1", "ar1 ma2 variance", "alpha1 ma2"]
ROWS = st.sampled_from(NOTATIONS).flatmap(
    lambda names: st.fixed_dictionaries(
        dict.fromkeys(names.split(), VALUES) | {"power": st.sampled_from([1.0, 3.0, -2.0])}
    )
)


def channel_of(row):
    """The channel that a row describes. An empty cell is a 0, or else an option left out."""
    filled = {name: x for name, x in row.items() if x is not None}
    given = {name: filled[name] for name in ("power", "variance") if name in filled}
    for name, first in FIRST_INDEX.items():
        entries = [filled.get(f"{name}{i}") for i in range(first, 3)]
        if any(x is not None for x in entries):
            given[name] = [x or 0 for x in entries]
    for build in Channel.from_factors, Channel.from_polynomials, Channel.from_arma:
        if given.keys() <= inspect.signature(build).parameters.keys():
            return build(**given)
    raise InputError("the row mixes two notations")


@given(st.lists(ROWS, min_size=1, max_size=8))
def test_arrays_give_what_single_calls_give(rows):
    table = sweep(pd.DataFrame(rows), method="auto")
    for row, found in zip(rows, table.itertuples(), strict=True):
        try:
            single = capacity(channel_of(row))
        except InputError:
            assert found.status != "ok"
            continue
        assert (found.status, found.l, found.method) == ("ok", single.l, single.method)
        assert abs(found.capacity_nats - single.nats) <= found.gap_nats + single.gap


@pytest.mark.parametrize(
    "noise",
    [
        {"alpha1": 0},
        {"ar1": 0},
        {"ar1": 0.5, "ma1": -0.5},
        {"num0": 1, "num1": 2, "den0": 2, "den1": 1},
    ],
)
def test_white_noise_has_the_closed_form_however_it_is_written(noise):
    row = sweep(pd.DataFrame([noise | {"power": 3}]), method="direct").iloc[0]
    assert (row["method"], row["capacity_bits"]) == ("closed form", pytest.approx(1))


def test_digits_beyond_a_double_are_used():
    frame = pd.DataFrame({"alpha1": ["0.3", "0.30000000000000000001"], "beta1": 0.3, "power": 1})
    assert list(sweep(frame, method="direct")["method"]) == ["closed form", "direct"]


def test_a_table_from_savetxt_is_solved_as_arrays_within_its_gap(tmp_path, monkeypatch):
    path, names = tmp_path / "table.txt", "alpha1 alpha2 beta1 power"
    np.savetxt(path, np.random.default_rng(5).uniform(0.1, 1, (6, 4)), header=names, comments="")
    monkeypatch.delattr(evaluation, "capacity")
    table = sweep(path, method="direct")
    for typed, found in zip(np.loadtxt(path, str, skiprows=1), table.itertuples(), strict=True):
        proved = certify(Channel.from_factors(typed[:2], typed[2], typed[3]))
        assert abs(Fraction(found.capacity_nats) - Fraction(proved.lower_nats)) <= found.gap_nats


def test_rounding_makes_no_conjugates():
    frame = pd.DataFrame({"alpha1": ["0.3+0.4i"], "alpha2": "0.3-0.4000000000000000000001i"})
    assert "conjugate" in sweep(frame.assign(power=1), method="direct")["status"][0]


@pytest.mark.parametrize("error", [SolveError("lost"), ZeroDivisionError("lost")])
def test_a_point_that_raises_does_not_spoil_its_batch(monkeypatch, error):
    frame = pd.DataFrame({"alpha1": [0.1, 0.2, 0.3, 0.4, 0.5], "power": 1})
    expected, solve = sweep(frame), evaluation.roots_of_many

    def fragile(channels, *more):
        if Channel.from_factors([0.4], [], 1) in channels:
            raise error
        return solve(channels, *more)

    monkeypatch.setattr(evaluation, "roots_of_many", fragile)
    table = sweep(frame)
    assert "lost" in table["status"][3]
    pd.testing.assert_frame_equal(table.drop(3), expected.drop(3), check_exact=True)


def test_an_order_past_the_homotopy_fails_its_row_alone():
    frame = pd.DataFrame({"ma1": 0.5, "ma6": [0, 0.1], "power": 1})
    assert list(sweep(frame, method="homotopy")["status"] == "ok") == [True, False]
    assert list(sweep(frame)["method"]) == ["homotopy", "direct"]


@pytest.mark.parametrize(
    ("error", "status"),
    [(InputError, "ok"), (SolveError, "row 1 (index 0): the dual check failed: no luck")],
)
def test_a_failed_check_is_not_a_skipped_one(monkeypatch, error, status):
    def compute(*_):
        raise error("no luck")

    monkeypatch.setitem(CHECKS, "dual", dataclasses.replace(CHECKS["dual"], compute=compute))
    row = sweep(pd.DataFrame({"alpha1": [0.5], "power": 1}), checks=["dual", "kim"]).iloc[0]
    assert row["status"] == status
    assert np.isnan(row["dual_nats"])
    assert row["kim_nats"] == pytest.approx(row["capacity_nats"])


def test_arrays_do_not_hide_a_warning():
    frame = pd.DataFrame({"ar1": [1], "ar2": -0.5, "ma1": 1, "ma2": 0.4, "power": 1})
    with pytest.warns(HomotopyFBWarning, match="lag polynomials"):
        sweep(frame, method="direct")
