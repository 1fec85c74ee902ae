"""The reference channels, and a way to run the command.

The capacities in data/reference-capacities.json were computed without this package. Each was
refined by Newton's method at 50 digits, and checked against the optimality conditions, the upper
bound and the convex program.
"""

import contextlib
import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import strategies as st

from homotopy_fb import Channel

REPOSITORY = Path(__file__).parent.parent
DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Reference:
    name: str
    channel: Channel
    digits: str
    zero_polynomial: list

    @property
    def nats(self):
        return float(self.digits)


REFERENCES = {
    row["name"]: Reference(
        row["name"],
        Channel.from_polynomials(row["num"], row["den"], row["power"]),
        row["capacity_nats"],
        row["zero_polynomial"],
    )
    for row in json.loads((DATA / "reference-capacities.json").read_text())
}


def each_reference(max_order=100):
    """Run a test once for each reference channel, passed as ``reference``."""
    chosen = [r for r in REFERENCES.values() if r.channel.order <= max_order]
    return pytest.mark.parametrize("reference", chosen, ids=lambda r: r.name)


def pair(z):
    return [z, z.conjugate()]


def assert_records_hold(found):
    """The records of the paths agree with the list of roots, and with the counts."""
    tracks = found.tracks
    ended = tracks[tracks["status"].isin(["regular", "singular"])]
    assert ended["root"].value_counts().sort_index().tolist() == [root.paths for root in found]
    for path in ended.itertuples():
        assert (path.l, path.status) == (found.roots[path.root].l, found.roots[path.root].status)
    assert tracks["root"].drop(ended.index).isna().all()
    assert (tracks.loc[tracks["status"] == "regular", "t"] == 0).all()
    for count in found.paths:
        statuses = tracks.loc[tracks["l"] == count.l, "status"].tolist()
        assert (count.regular, count.diverged) == tuple(
            map(statuses.count, ["regular", "diverged"])
        )


def run_command(*arguments, **options):
    """Run the command in a process of its own."""
    command = [sys.executable, "-m", "homotopy_fb", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


@st.composite
def channels(draw, max_order=3):
    """Channels with three-digit factors, among which zeros and cancellations are common."""
    thousandths = st.integers(-950, 950).map(lambda x: x / 1000)

    def factors():
        count = draw(st.integers(0, max_order))
        if count >= 2 and draw(st.booleans()):
            pair = complex(draw(st.integers(-67, 67)) / 100, draw(st.integers(1, 67)) / 100)
            return [pair, pair.conjugate(), *(draw(thousandths) for _ in range(count - 2))]
        return [draw(thousandths) for _ in range(count)]

    return Channel.from_factors(factors(), factors(), draw(st.sampled_from([0.01, 0.3, 1, 7, 500])))


def circle_mean(function, points=8192):
    """The trapezoidal rule, which converges geometrically for a function analytic on the circle."""
    return np.mean(function(np.exp(2j * np.pi * np.arange(points) / points)))


def wait_until(condition, seconds=120):
    """Poll until a condition gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(psutil.Error):
            if value := condition():
                return value
        time.sleep(0.02)
    pytest.fail("the condition never came true")
