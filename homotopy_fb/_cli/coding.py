"""The command that simulates a code."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import homotopy_fb as hfb
from homotopy_fb._base.display import NATS_PER_BIT
from homotopy_fb._cli.options import channel_options, json_option, plot_option, seed_option
from homotopy_fb._cli.printing import both_units, print_json, print_table, save_plot


def _record(run: hfb.Simulation) -> dict[str, Any]:
    from homotopy_fb._coding.simulation import is_too_short, late_mean

    scheme = run.scheme
    return {
        "bits_per_message": scheme.bits,
        **both_units("rate", scheme.bits * NATS_PER_BIT / scheme.length),
        **both_units("capacity", scheme.capacity.nats),
        "power_limit": scheme.capacity.channel.power,
        "measured_power": run.measured_power,
        "expected_power": float(scheme.powers.mean()),
        "measured_late_power": late_mean(run.powers),
        "expected_late_power": late_mean(scheme.powers),
        "errors": run.errors,
        "error_rate": run.error_rate,
        "error_interval": run.error_interval,
        "expected_error_rate": scheme.error_probability,
        "suggested_length": scheme.sufficient_length if is_too_short(scheme) else None,
        "resolved_nats": run.resolved_nats,
        "expected_resolved_nats": run.expected_resolved_nats,
    }


@click.command()
@channel_options
@click.option("--rate-fraction", default=0.9, show_default=True, help="The rate over the capacity.")
@click.option("--length", default=100, show_default=True, help="Channel uses in a block.")
@click.option("--trials", default=1000, show_default=True, help="Messages to send.")
@seed_option
@plot_option("errors against block length", "simulation.png")
@json_option
def simulate(channel: hfb.Channel, plot: Path | None, as_json: bool, **options: Any) -> None:
    """Send random messages with the code that achieves the capacity."""
    from homotopy_fb._coding.simulation import PLOT_SIZE

    run = hfb.simulate(channel, **options)
    if as_json:
        print_json(options | _record(run))
    else:
        print_table(run._summary()[1])
    if plot:
        save_plot(run.plot, plot, 2, size=PLOT_SIZE)
