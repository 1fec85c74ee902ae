"""Options that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from homotopy_fb._errors import InputError

if TYPE_CHECKING:
    from homotopy_fb._channel.channel import Channel

Command = Callable[..., None]

_CHANNEL_OPTIONS = {
    "alpha": "Factors of the numerator ∏(1 + αz), as 0.5,0.1 or 0.3+0.4i,0.3-0.4i.",
    "beta": "Factors of the denominator ∏(1 + βz).",
    "num": "Or: the numerator's coefficients, in rising powers of the delay z.",
    "den": "The denominator's coefficients.",
    "ar": "Or: autoregressive coefficients from lag 1, with statsmodels' signs.",
    "ma": "Moving-average coefficients from lag 1.",
    "variance": "The variance of the white noise, with --ar and --ma.  [default: 1]",
    "power": "The limit on the input's average power (linear, not dB).  [required]",
}
_NOTATIONS = (("alpha", "beta"), ("num", "den"), ("ar", "ma", "variance"))

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, not a table.")
seed_option = click.option("--seed", default=0, show_default=True, help="The random seed.")


def _checked_picture(_context: click.Context, _option: click.Parameter, path: Path | None) -> Any:
    if path is not None:
        from homotopy_fb._plots.saving import require_picture_path

        require_picture_path(path)
    return path


def plot_option(shows: str, default: str) -> Callable[[Command], Command]:
    """Add ``--plot [FILE]``, passed on as ``plot``: a path, or None without the option."""
    return click.option(
        "--plot",
        type=click.Path(dir_okay=False, path_type=Path),
        is_flag=False,
        flag_value=default,
        callback=_checked_picture,
        help=f"Draw {shows} to a PNG, PDF or SVG file ({default} if none is named).",
    )


def split_list(text: str | None, name: str) -> list[str]:
    """Split the value of a comma-separated option."""
    if not (inner := (text or "").strip().strip("[]").strip()):
        return []
    items = [item.strip() for item in inner.split(",")]
    if not all(items):
        raise InputError(f"--{name} {text} has an empty entry; write it like 0.5,0.1")
    return items


def _channel(given: dict[str, str]) -> "Channel":
    used = [names for names in _NOTATIONS if any(name in given for name in names)]
    if len(used) != 1:
        flags = ", ".join(f"--{name}" for name in given if name != "power")
        cause = f"{flags} mix notations" if used else "no noise is given"
        raise InputError(f"{cause}; use one of --alpha/--beta, --num/--den and --ar/--ma")
    if "power" not in given:
        raise InputError("no power is given; add one, as in --power 1")

    from homotopy_fb._channel.channel import Channel

    first, second = (split_list(given.get(name), name) for name in used[0][:2])
    if "alpha" in used[0]:
        return Channel.from_factors(first, second, given["power"])
    if "num" in used[0]:
        return Channel.from_polynomials(first or [1], second or [1], given["power"])
    return Channel.from_arma(first, second, given["power"], given.get("variance", 1))


def _once(_context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> Any:
    if len(values) > 1:
        raise InputError(f"--{option.name} is given twice; give it once, with commas in a list")
    return values[0] if values else None


def channel_options(command: Command, *, required: bool = True) -> Command:
    """Add the options that describe a channel, and pass the command one ``channel``."""

    @functools.wraps(command)
    def with_channel(**options: Any) -> None:
        typed = {name: options.pop(name) for name in _CHANNEL_OPTIONS}
        given = {name: text for name, text in typed.items() if text is not None}
        command(channel=_channel(given) if given or required else None, **options)

    for name, meaning in reversed(_CHANNEL_OPTIONS.items()):
        metavar = "NUMBER" if name in ("power", "variance") else "LIST"
        click.option(f"--{name}", metavar=metavar, help=meaning, multiple=True, callback=_once)(
            with_channel
        )
    return with_channel


optional_channel_options = functools.partial(channel_options, required=False)
