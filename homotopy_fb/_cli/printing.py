"""What the commands put out: tables, JSON and pictures."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from homotopy_fb._base.display import NATS_PER_BIT


def both_units(name: str, nats: float) -> dict[str, float]:
    return {f"{name}_bits": nats / NATS_PER_BIT, f"{name}_nats": nats}


def numbers(values: Iterable[complex], digits: int = 10) -> str:
    """Write real or complex numbers as the options take them."""
    return ", ".join(
        f"{x.real + 0:.{digits}g}" + (f"{x.imag:+.{digits}g}i" if x.imag else "") for x in values
    )


def print_table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> None:
    """Print aligned columns. Nothing is cut short, and a pipe gets whole lines."""
    from rich.console import Console
    from rich.table import Table

    table = Table(*header, box=None, show_header=bool(header), pad_edge=False)
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, emoji=False, width=100_000)
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return [_plain(value.real), _plain(value.imag)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(record: Mapping[str, object]) -> None:
    """Print strict JSON: a complex number is [real, imaginary], and NaN or infinity is null."""
    click.echo(json.dumps(_plain(record), indent=2, allow_nan=False))


def save_plot(plot: Callable[[Any], object], path: Path, panels: int = 1, **options: Any) -> None:
    """Have a result's ``plot`` draw into a file."""
    from homotopy_fb._base.figures import drawing

    with drawing(path, **options) as figure:
        plot(figure.subplots(1, panels))
