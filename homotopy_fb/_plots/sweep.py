"""A sweep as curves, or as maps of the capacity and of l."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from homotopy_fb._plots.saving import drawing
from homotopy_fb._sweep.specification import Plot
from homotopy_fb._tables.parameters import FIRST_INDEX, split_name
from homotopy_fb._units import NATS_PER_BIT

_CAPACITY = "capacity (bits per channel use)"
_SYMBOLS = {"alpha": "α", "beta": "β", "power": "P"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_CHANGE: dict[str, Any] = {
    "marker": "o",
    "markerfacecolor": "white",
    "markersize": 5,
    "linestyle": "none",
}
_BOUND: dict[str, Any] = {"color": "black", "linestyle": (0, (1, 2.5)), "linewidth": 1.3}


def _symbol(name: str) -> str:
    stem, index = split_name(name)
    return _SYMBOLS.get(stem, stem) + str(index).translate(_SUBSCRIPTS) * (stem in FIRST_INDEX)


def _curve(axes: Axes, x: np.ndarray, rows: pd.DataFrame, label: str) -> str:
    """Draw one curve, ring each change of l, write l along it, and return its colour."""
    bits, l = rows["capacity_bits"].to_numpy(), rows["l"].to_numpy(float, na_value=np.nan)
    colour = str(axes.plot(x, bits, label=label, linewidth=1.8)[0].get_color())
    changes = np.flatnonzero(np.abs(np.diff(l)) > 0)
    between = [(values[changes] + values[changes + 1]) / 2 for values in (x, bits)]
    axes.plot(*between, color=colour, zorder=3, **_CHANGE)
    for stretch in np.split(np.arange(len(x)), changes + 1):
        middle = stretch[len(stretch) // 2]
        if len(stretch) > len(x) / 25 and np.isfinite(l[middle]):
            box = {"boxstyle": "round,pad=0.08", "facecolor": "white", "edgecolor": "none"}
            place: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7.5, "zorder": 4}
            axes.text(x[middle], bits[middle], f"{l[middle]:.0f}", color=colour, bbox=box, **place)
    return colour


def _curves(figure: Figure, table: pd.DataFrame, plot: Plot) -> None:
    with_bound = "iterate_nats" in table
    heights = [3, 1] if with_bound else [1]
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    groups = table.groupby(list(plot.others), sort=False) if plot.others else [((), table)]
    for values, unsorted in groups:
        rows = unsorted.sort_values(plot.x, kind="stable")
        pairs = zip(plot.others, values, strict=True)
        label = ", ".join(
            f"{_symbol(n)} = {v if isinstance(v, str) else f'{v:g}'}" for n, v in pairs
        )
        colour = _curve(panels[0], x := rows[plot.x].to_numpy(), rows, label.replace("-", "−"))
        if with_bound:
            panels[0].plot(x, rows["iterate_nats"] / NATS_PER_BIT, **_BOUND)
            gap = (rows["capacity_nats"] - rows["iterate_nats"]) / NATS_PER_BIT
            panels[1].semilogy(x, gap.clip(lower=1e-16), ".", color=colour, markersize=3)
    keys = [Line2D([], [], color="black", label="$l$ changes; digits give $l$", **_CHANGE)]
    if with_bound:
        keys.append(Line2D([], [], label="iterative lower bound", **_BOUND))
        panels[1].set_ylabel("capacity − bound\n(bits)")
    handles = panels[0].get_legend_handles_labels()[0] + keys
    panels[0].legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    panels[0].set_ylabel(_CAPACITY)
    panels[-1].set_xlabel(_symbol(plot.x))
    _scale(panels[0], "x", plot.x, table, plot)


def _scale(axes: Axes, side: str, name: str, table: pd.DataFrame, plot: Plot) -> None:
    logarithmic = name in plot.logarithmic and table[name].min() > 0
    axes.set(**{f"{side}scale": "log" if logarithmic else "linear"})


def _maps(figure: Figure, table: pd.DataFrame, plot: Plot) -> None:
    (y,), top = plot.others, int(table["l"].fillna(1).max())
    grid = table.drop_duplicates([plot.x, y]).astype({"l": float}).set_index([y, plot.x])
    steps = {"cmap": matplotlib.colormaps["cividis"].resampled(top), "vmin": 0.5, "vmax": top + 0.5}
    shown = [("capacity_bits", _CAPACITY, {}), ("l", "$l$, the number of zeros", steps)]
    for axes, (column, label, colours) in zip(figure.subplots(1, 2), shown, strict=True):
        values = grid[column].unstack()
        mesh = axes.pcolormesh(values.columns, values.index, values, rasterized=True, **colours)
        ticks = range(1, top + 1, 1 + top // 12) if colours else None
        figure.colorbar(mesh, label=label, ticks=ticks)
        axes.set(xlabel=_symbol(plot.x), ylabel=_symbol(y))
        axes.grid(visible=False)
        _scale(axes, "x", plot.x, table, plot)
        _scale(axes, "y", y, table, plot)


def draw_sweep(table: pd.DataFrame, plot: Plot, *paths: Path) -> None:
    size = (10.0, 4.2) if plot.kind == "map" else (9.0, 6.2 if "iterate_nats" in table else 5.2)
    with drawing(*paths, size=size) as figure:
        (_maps if plot.kind == "map" else _curves)(figure, table, plot)
        figure.suptitle(plot.title, fontsize=11, parse_math=False)
        figure.supxlabel(plot.note, fontsize=8, color="0.35", parse_math=False)
