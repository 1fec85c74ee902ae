"""A common look for figures, and files whose bytes depend on the figure alone."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from homotopy_fb._errors import InputError
from homotopy_fb._files import write_atomically

_STYLE = {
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


def require_picture_path(path: Path) -> None:
    """Refuse a file name whose extension is not a format that we write."""
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"cannot draw to {path}; end the name with {', '.join(_METADATA)}")


@contextmanager
def drawing(*paths: Path, size: tuple[float, float] = (7.0, 4.5)) -> Iterator[Figure]:
    """Yield an empty figure, of a size in inches, and then save it under each path."""
    for path in paths:
        require_picture_path(path)
    with matplotlib.style.context(["default", "tableau-colorblind10", _STYLE]):
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        for path in paths:
            content, suffix = io.BytesIO(), path.suffix.lower()
            figure.savefig(content, format=suffix[1:], metadata=_METADATA[suffix])
            write_atomically(path, content.getvalue())
