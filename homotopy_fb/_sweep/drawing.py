"""Draw a sweep's table, as curves or as maps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from homotopy_fb._base.arrays import Reals
from homotopy_fb._base.display import NATS_PER_BIT
from homotopy_fb._base.errors import InputError
from homotopy_fb._base.figures import drawing, panels, set_labels, typeset
from homotopy_fb._channel.notation import FIRST_INDEX, split_name
from homotopy_fb._sweep.specification import Plot, read_kind
from homotopy_fb._tables.cells import with_index
from homotopy_fb._tables.parameters import RESTRICTIONS, parameter_name

# Widths and heights in inches.
MAP_SIZE = (10.0, 4.2)
CURVES_SIZE = (9.0, 5.2)
TWO_PANEL_SIZE = (9.0, 6.2)

_CAPACITY = "capacity (bits per channel use)"
_CHANGE: dict[str, Any] = {
    "marker": "o",
    "markerfacecolor": "white",
    "markersize": 5,
    "linestyle": "none",
}
_BOUND: dict[str, Any] = {"color": "black", "linestyle": (0, (1, 2.5)), "linewidth": 1.3}
# The columns that are drawn beside a pair of bounds, each with its label and its style of line.
_LIMITS: dict[str, tuple[str, Any]] = {
    "ordinary_capacity_nats": ("ordinary feedback capacity", "--"),
    "no_feedback_nats": ("without feedback", ":"),
}
_SYMBOLS = {"alpha": "α", "beta": "β", "power": "P", "length": "block length"}
_SYMBOLS |= {"ar.S.L": "seasonal ar", "ma.S.L": "seasonal ma"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def _is_bounded(table: pd.DataFrame) -> bool:
    return "ordinary_capacity_nats" in table and "capacity_nats" not in table


def _standard_name(label: object) -> str:
    return parameter_name(str(label)) or str(label)


def _looks_logarithmic(values: pd.Series) -> bool:
    """Positive values over a wide range, spaced more evenly in their logarithms."""
    x = np.sort(values.dropna().unique().astype(float))
    if len(x) < 3 or x[0] <= 0 or x[-1] < 10 * x[0]:
        return False
    plain, logarithmic = (steps.max() / steps.sum() for steps in (np.diff(x), np.diff(np.log(x))))
    return bool(logarithmic < plain)


def _suggested_plot(table: pd.DataFrame, x: str | None, kind: str) -> Plot:
    """Along x runs the parameter that changes most often, as a specification's last axis does."""
    if not _is_bounded(table) and not {"capacity_bits", "l"} <= set(table):
        raise InputError("the table has no results; give one that sweep returned or wrote")
    names = [n for n in table if parameter_name(n) or (n in RESTRICTIONS and _is_bounded(table))]
    codes = {name: table[name].factorize()[0] for name in names}
    varying = [name for name in names if codes[name].size and np.ptp(codes[name])]
    if x is None and not varying:
        raise InputError("no parameter varies in the table; name the column to run along as x")
    if x is None:
        x = max(varying, key=lambda name: np.count_nonzero(np.diff(codes[name])))
    x = _standard_name(x)
    if x not in table:
        raise InputError(f"the table has no column {x}; name one such as {(varying or names)[0]}")
    # A parameter that has one value for each x, as along a path, makes no curves of its own.
    others = [name for name in varying if table.groupby(x)[name].nunique(dropna=False).max() > 1]
    kind = read_kind(kind, others, len(table[others].drop_duplicates()) if others else 1)
    plot = Plot(kind, x, tuple(others))
    for name in plot.spanned:
        if table[name].dtype.kind not in "iuf":
            raise InputError(f"the column {name} does not hold real numbers; name another as x")
    return replace(plot, logarithmic=[x for x in plot.spanned if _looks_logarithmic(table[x])])


def _symbol(name: str) -> str:
    stem, index = split_name(name)
    if stem not in FIRST_INDEX:
        return _SYMBOLS.get(name, name)
    return _SYMBOLS.get(stem, stem) + str(index).translate(_SUBSCRIPTS)


def _reals(values: Any) -> Reals:
    return np.asarray(values.to_numpy(float, na_value=np.nan))


def _groups(table: pd.DataFrame, plot: Plot) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each curve's label, and its rows from left to right."""
    others = list(plot.others)
    groups = table.groupby(others, sort=False, dropna=False) if others else [((), table)]
    for values, rows in groups:
        given = {name: x for name, x in zip(others, values, strict=True) if pd.notna(x)}
        texts = {name: x if isinstance(x, str) else f"{x:g}" for name, x in given.items()}
        parts = [f"{_symbol(name)} = {text}" for name, text in texts.items()]
        yield typeset(", ".join(parts).replace("-", "−")), rows.sort_values(plot.x, kind="stable")


def _bits(nats: pd.Series) -> Reals:
    return _reals(nats) / NATS_PER_BIT


def _mark_l(axes: Axes, x: Reals, bits: Reals, l: Reals, colour: ColorType) -> None:
    """Ring each change of l on a curve, and write l along it."""
    changes = np.flatnonzero(np.abs(np.diff(l)) > 0)
    between = [(values[changes] + values[changes + 1]) / 2 for values in (x, bits)]
    axes.plot(*between, color=colour, zorder=3, **_CHANGE)
    box = {"boxstyle": "round,pad=0.08", "facecolor": "white", "edgecolor": "none"}
    place: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7.5, "zorder": 4}
    for stretch in np.split(np.arange(len(x)), changes + 1):
        middle = stretch[len(stretch) // 2]
        if len(stretch) > len(x) / 25 and np.isfinite(l[middle]):
            axes.text(x[middle], bits[middle], f"{l[middle]:.0f}", color=colour, bbox=box, **place)


def _capacities(axes: Axes, table: pd.DataFrame, plot: Plot, below: Axes | None) -> list[Line2D]:
    """Return the keys for the legend. ``below`` takes the iterative bound's shortfall."""
    iterated = "iterate_nats" in table
    for label, rows in _groups(table, plot):
        x = _reals(rows[plot.x])
        bits = _reals(rows["capacity_bits"])
        colour = axes.plot(x, bits, label=label, linewidth=1.8)[0].get_color()
        _mark_l(axes, x, bits, _reals(rows["l"]), colour)
        if iterated:
            axes.plot(x, _bits(rows["iterate_nats"]), **_BOUND)
        if below:
            shortfall = _bits(rows["capacity_nats"] - rows["iterate_nats"])
            below.semilogy(x, shortfall.clip(1e-16), ".", color=colour, markersize=3)
            set_labels(below, ylabel="capacity − bound\n(bits)")
    axes.set_ylabel(_CAPACITY)
    keys = [Line2D([], [], color="black", label="$l$ changes; digits give $l$", **_CHANGE)]
    if iterated:
        keys.append(Line2D([], [], label="iterative lower bound", **_BOUND))
    return keys


def _bands(axes: Axes, table: pd.DataFrame, plot: Plot) -> list[Line2D]:
    """Shade between the two bounds, and return the keys for the legend."""
    for label, rows in _groups(table, plot):
        x = _reals(rows[plot.x])
        lower, upper = (_bits(rows[name]) for name in ("lower_nats", "upper_nats"))
        (line,) = axes.plot(x, lower, "o-", label=label, linewidth=1.8, markersize=3.5)
        colour = line.get_color()
        axes.fill_between(x, lower, upper, color=colour, alpha=0.3, linewidth=0)
        for column, (_, style) in _LIMITS.items():
            axes.plot(x, _bits(rows[column]), style, color=colour, linewidth=1.1)
    axes.set_ylabel("bounds on the capacity (bits per channel use)")
    keys = [Line2D([], [], color="black", marker="o", markersize=3.5, label="lower to upper bound")]
    for label, style in _LIMITS.values():
        keys.append(Line2D([], [], color="black", linewidth=1.1, linestyle=style, label=label))
    return keys


def _curves(table: pd.DataFrame, plot: Plot, axes: Axes, below: Axes | None = None) -> None:
    bounded = _is_bounded(table)
    keys = _bands(axes, table, plot) if bounded else _capacities(axes, table, plot, below)
    handles = axes.get_legend_handles_labels()[0] + keys
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    _set_axis(below or axes, "x", plot.x, table, plot)


def _set_axis(axes: Axes, side: Any, name: str, table: pd.DataFrame, plot: Plot) -> None:
    set_labels(axes, **{f"{side}label": _symbol(name)})
    logarithmic = name in plot.logarithmic and table[name].min() > 0
    axes.set(**{f"{side}scale": "log" if logarithmic else "linear"})
    if name in RESTRICTIONS and not logarithmic:
        axes.locator_params(axis=side, integer=True)


def _map(axes: Axes, values: pd.DataFrame, label: str, *, counts: bool) -> None:
    """``counts`` says that the values are whole numbers, each of which gets its own colour."""
    x, y, z = map(_reals, (values.columns, values.index, values))
    colours: dict[str, Any] = {}
    ticks = None
    if counts:
        top = int(np.nanmax(z, initial=1))
        steps = matplotlib.colormaps["cividis"].resampled(top)
        colours = {"cmap": steps, "vmin": 0.5, "vmax": top + 0.5}
        ticks = range(1, top + 1, 1 + top // 12)
    mesh = axes.pcolormesh(x, y, z, rasterized=True, **colours)
    axes.figure.colorbar(mesh, ax=axes, label=typeset(label), ticks=ticks)
    axes.grid(visible=False)


def _maps(table: pd.DataFrame, plot: Plot, pair: Sequence[Axes]) -> None:
    (y,) = plot.others
    shown = {"capacity_bits": _CAPACITY, "l": "$l$, the number of zeros"}
    if _is_bounded(table):
        shown = {f"{x}_bits": f"{x} bound (bits per channel use)" for x in ("lower", "upper")}
    grid = table.dropna(subset=[plot.x, y]).drop_duplicates([plot.x, y]).set_index([y, plot.x])
    for axes, (column, label) in zip(pair, shown.items(), strict=True):
        _map(axes, grid[column].astype(float).unstack(), label, counts=column == "l")
        _set_axis(axes, "x", plot.x, table, plot)
        _set_axis(axes, "y", y, table, plot)


def save_plot(table: pd.DataFrame, plot: Plot, *paths: Path) -> None:
    """Draw a specification's plot. The iterative bound gets a second panel."""
    heights = [3, 1] if "iterate_nats" in table else [1]
    size = TWO_PANEL_SIZE if len(heights) > 1 else CURVES_SIZE
    with drawing(*paths, size=MAP_SIZE if plot.kind == "map" else size) as figure:
        if plot.kind == "map":
            _maps(table, plot, list(figure.subplots(1, 2)))
        else:
            rows = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
            _curves(table, plot, *rows[:, 0])
        figure.suptitle(plot.title, fontsize=11, parse_math=False)
        figure.supxlabel(plot.note, fontsize=8, color="0.35", parse_math=False)


def plot_sweep(
    table: pd.DataFrame, x: str | None = None, kind: str = "curves", ax: Any = None
) -> Axes | list[Axes]:
    """Draw the table of a sweep, as curves or as maps.

    Parameters
    ----------
    table : DataFrame
        What `sweep` returned or wrote, or some of its rows.
    x : str, optional
        The column along the horizontal axis. By default, the parameter that changes most often
        from row to row. Values that are spaced geometrically get a logarithmic axis.
    kind : str
        ``"curves"`` draws one curve for each combination of the other parameters that vary.
        ``"map"`` takes exactly one other, and draws the capacity and l, or the two bounds.
    ax : Axes, or two for a map, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Axes, or a list of two for a map

    Raises
    ------
    InputError
        If the table is not a sweep's, ``x`` is no column of real numbers, or there would be more
        than 20 curves.

    Examples
    --------
    >>> import pandas as pd
    >>> channels = pd.DataFrame({"ma1": np.linspace(-0.9, 0.9, 7), "power": 1})
    >>> axes = hfb.plot_sweep(hfb.sweep(channels, method="direct"))
    >>> axes.get_xlabel()
    'ma₁'
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"expected a sweep's DataFrame, not a {type(table).__name__}; read a file with "
            "pandas.read_csv or read_parquet"
        )
    table = with_index(table).rename(columns=_standard_name)
    plot = _suggested_plot(table, x, kind)
    if plot.kind == "map":
        both = panels(ax, 2, MAP_SIZE)
        _maps(table, plot, both)
        return both
    (axes,) = panels(ax, 1, CURVES_SIZE)
    _curves(table, plot, axes)
    return axes
