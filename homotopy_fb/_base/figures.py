"""Figures: their look, labels that appear as written, and files with reproducible bytes."""

import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.rcsetup
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from homotopy_fb._base.errors import InputError
from homotopy_fb._base.files import write_atomically

# The width and the height, in inches.
USUAL_SIZE = (7.0, 4.5)
# Okabe and Ito's colours, which stay distinct to readers with any common colour blindness.
_COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000"]
_STYLE = {
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=_COLOURS),
    "axes.grid": True,
    "grid.alpha": 0.25,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 150,
    "svg.hashsalt": "homotopy-fb",
}
# Each format's metadata, without the time of writing.
_METADATA: dict[str, dict[str, None]] = {
    ".png": {},
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}


# Pandoc's rule for telling mathematics from money: no space inside either $, and no digit after.
_MATHEMATICS = re.compile(r"(\$(?!\s)[^$]+(?<!\s)\$(?!\d))")
_SUBSCRIPTS = re.compile("[₀-₉]+")
_LATEX = {
    **{special: "\\" + special for special in "#$%&_{}"},
    **{symbol: f"${symbol}$" for symbol in "<>|"},
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "−": "$-$",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "θ": r"$\theta$",
    "μ": r"$\mu$",
    "π": r"$\pi$",
}


def require_picture_path(path: Path) -> None:
    """Refuse a file name whose extension is not a format that we write."""
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"cannot draw to {path}; end the name with {', '.join(_METADATA)}")


@contextmanager
def drawing(*paths: Path, size: tuple[float, float] = USUAL_SIZE) -> Iterator[Figure]:
    """Yield an empty figure, of a size in inches, and then save it under each path."""
    for path in paths:
        require_picture_path(path)
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        for path in paths:
            content = io.BytesIO()
            suffix = path.suffix.lower()
            figure.savefig(content, format=suffix[1:], metadata=_METADATA[suffix])
            write_atomically(path, content.getvalue())


def panels(given: Any, count: int, size: tuple[float, float] = USUAL_SIZE) -> list[Axes]:
    """The caller's axes, or a row of new ones in a figure that pyplot and notebooks will show."""
    if given is None:
        from matplotlib import pyplot

        given = pyplot.figure(figsize=size, layout="constrained").subplots(1, count)
    found = list(np.ravel(given))
    if len(found) != count or not all(isinstance(axes, Axes) for axes in found):
        raise InputError(f"this plot takes {count} axes; pass those of plt.subplots(1, {count})")
    return found


def _is_mathematics(text: str) -> bool:
    if not _MATHEMATICS.fullmatch(text):
        return False
    try:
        MathTextParser("path").parse(text)
    except ValueError:
        return False
    return True


def _literal(text: str) -> str:
    if not matplotlib.rcParams["text.usetex"]:
        return text.replace("$", r"\$")
    escaped = text.translate(str.maketrans(_LATEX))
    return _SUBSCRIPTS.sub(lambda x: f"$_{{{unicodedata.normalize('NFKC', x[0])}}}$", escaped)


def typeset(label: str) -> str:
    """Escape a label for matplotlib or for LaTeX, except for valid mathematics between two $."""
    parts = _MATHEMATICS.split(label)
    return "".join(part if _is_mathematics(part) else _literal(part) for part in parts)


def set_labels(axes: Axes, **labels: str) -> None:
    """Set any of ``xlabel``, ``ylabel`` and ``title``."""
    axes.set(**{name: typeset(label) for name, label in labels.items()})
