"""A simulated code: errors against the block length, and power through the block."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from homotopy_fb._coding.simulation import Simulation
from homotopy_fb._plots.saving import drawing


def _errors(axes: Axes, series: Sequence[Simulation]) -> None:
    lengths = np.array([x.scheme.length for x in series])
    rates, (low, high) = (
        np.array([x.error_rate for x in series]),
        np.transpose([x.error_interval for x in series]),
    )
    theory, seen = [max(x.scheme.error_probability, 1e-300) for x in series], rates > 0
    axes.semilogy(lengths, theory, ".-", color="C1", label="theory")
    if seen.any():
        bars = [(rates - low)[seen], (high - rates)[seen]]
        label = "measured, with 95% interval"
        axes.errorbar(lengths[seen], rates[seen], bars, fmt="o", color="C0", capsize=3, label=label)
    if not seen.all():
        axes.plot(lengths[~seen], high[~seen], "v", color="C0", label="no errors: upper limit")
    axes.set(xlabel="block length", ylabel="message error rate", ylim=(0.01 / series[-1].trials, 2))
    axes.legend()


def draw_simulation(series: Sequence[Simulation], path: Path) -> None:
    last = series[-1]
    with drawing(path, size=(10.0, 4.2)) as figure:
        left, right = figure.subplots(1, 2)
        _errors(left, series)
        uses = np.arange(1, last.scheme.length + 1)
        right.plot(uses, last.powers, ".", color="C0", markersize=4, label="measured")
        right.plot(uses, last.scheme.powers, color="C1", label="theory")
        limit = last.scheme.capacity.channel.power
        right.axhline(limit, color="black", linestyle=":", linewidth=1, label="limit P")
        right.set(xlabel="channel use", ylabel="input power", ylim=(0, None))
        right.legend()
        figure.suptitle(
            f"{last.trials:,} messages at each length; {last.scheme.bits} bits at the longest"
        )
