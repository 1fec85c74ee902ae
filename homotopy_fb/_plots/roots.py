"""A channel's roots against the unit circle, and its output spectrum against the water level."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from homotopy_fb._api import capacity_from
from homotopy_fb._plots.saving import drawing
from homotopy_fb._results.capacity import Capacity
from homotopy_fb._results.roots import RootSet, Verdict

# Zeros beyond this distance are counted in the title and not drawn, so that the disc stays legible.
VIEW = 2.5

_MARKS = {
    Verdict.NOT_REAL: (".", "0.65", 25),
    Verdict.OUTSIDE: ("x", "0.25", 25),
    Verdict.FALSE_ROOT: ("+", "C3", 45),
    Verdict.WRONG_MULTIPLICITY: ("v", "C2", 35),
    Verdict.FURTHER_ZERO: ("s", "C4", 30),
    Verdict.OUTPUT_SPECTRUM: ("D", "C0", 28),
    Verdict.OPTIMAL: ("*", "C1", 190),
}


def _zeros(axes: Axes, found: RootSet) -> None:
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    axes.plot(circle.real, circle.imag, color="black", linewidth=0.8)
    hidden = 0
    for verdict, (marker, colour, size) in _MARKS.items():
        if roots := [root for root in found if root.verdict == verdict]:
            x = np.concatenate([root.zeros for root in roots])
            hidden += int(np.sum(np.maximum(abs(x.real), abs(x.imag)) > VIEW))
            label = f"{verdict} ({len(roots)})"
            axes.scatter(x.real, x.imag, s=size, c=colour, marker=marker, label=label, zorder=3)
    title = f"Zeros of {len(found)} roots" + f" ({hidden} zeros out of view)" * bool(hidden)
    axes.set(xlim=(-VIEW, VIEW), ylim=(-VIEW, VIEW), xlabel="Re x", ylabel="Im x", title=title)
    axes.set_aspect("equal")


def _spectra(axes: Axes, result: Capacity) -> None:
    theta = np.linspace(0, np.pi, 2001)
    z, channel = np.exp(1j * theta), result.channel
    output = np.abs(channel.transfer(z) + result.filter.transfer(z)) ** 2
    axes.semilogy(theta / np.pi, channel.spectrum(theta), color="0.5", label="noise $S_Z$")
    axes.semilogy(theta / np.pi, output, color="C0", label="output $S_Y$")
    axes.axhline(result.water_level, color="C1", linestyle="--", label="water level μ")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], 1e-8 * result.water_level))
    axes.set(
        xlabel="θ / π", ylabel="power density", title=f"Capacity {result.bits:.6g} bits per use"
    )
    axes.legend()


def draw_roots(found: RootSet, path: Path) -> None:
    with drawing(path, size=(10.0, 5.0)) as figure:
        left, right = figure.subplots(1, 2)
        _zeros(left, found)
        if len(found):
            figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=5)
        if found.optimum or not found.channel.order:
            _spectra(right, capacity_from(found))
