"""The reference channels, and a way to run the command."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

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


def run_command(*arguments, **options):
    """Run the command in a process of its own."""
    command = [sys.executable, "-m", "homotopy_fb", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)
