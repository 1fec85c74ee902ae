"""A cache folder: look points up and store them, verify it, or load all its roots.

There are no locks. Files appear whole, by renaming, and two runs that solve the same point write
the same roots.
"""

import contextlib
import io
import os
import re
import uuid
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from homotopy_fb._base.errors import InputError, warn
from homotopy_fb._base.files import TEMPORARY_SUFFIX, PathLike, write_atomically
from homotopy_fb._channel.channel import Channel
from homotopy_fb._homotopy.cache import cache_folder
from homotopy_fb._homotopy.cache.format import (
    DamagedError,
    File,
    NewerFormatError,
    encode,
    key_of,
    point_of,
    table_of,
)
from homotopy_fb._homotopy.results import Brief, Provenance, RootSet, roots_frame

if TYPE_CHECKING:
    import pandas as pd

SET_ASIDE_SUFFIX = ".damaged"


def _look_up(folder: Path, key: str, brief: bool) -> File | NewerFormatError | None:
    # Pathlib and a buffer would cost more than the reading of so small a file.
    path = f"{folder}{os.sep}{key}.parquet"
    try:
        with io.FileIO(path) as stream:
            file = File.verified(stream.readall(), key, brief)
    except FileNotFoundError:
        return None
    except NewerFormatError as error:
        warn(f"{path} has the newer {error} and is left as it is; upgrade homotopy-fb to use it")
        return error
    except DamagedError as error:
        aside = folder / f"{key}.{uuid.uuid4().hex[:8]}{SET_ASIDE_SUFFIX}"
        with contextlib.suppress(FileNotFoundError):
            Path(path).rename(aside)
        warn(f"{path} is damaged ({error}); it is set aside as {aside.name} and recomputed")
        return None
    if file.header["format_version"] == 1 and any(count.failed for count in file.paths()):
        warn(f"{path} has paths that an earlier release left open; delete it to try again")
    return file


def through_cache(
    folder: Path,
    channels: Sequence[Channel],
    provenance: Provenance,
    solve: Callable[[Sequence[Channel]], list[RootSet]],
    brief: bool,
) -> list[RootSet | Brief]:
    """Return the stored roots of each point. The others are solved together, and stored."""
    read = File.brief if brief else File.root_set
    found = {}
    absent = {}
    for i, channel in enumerate(channels):
        point = point_of(channel, provenance)
        key = key_of(point)
        file = _look_up(folder, key, brief)
        if isinstance(file, File):
            found[i] = read(file, channel, provenance)
        elif file is None:
            absent[i] = key, point
    unsolved = [i for i in range(len(channels)) if i not in found]
    solved = dict(zip(unsolved, solve([channels[i] for i in unsolved]), strict=True))
    # Encoding all before writing any keeps the processor's caches warm, and takes half the time.
    contents = {key: encode(solved[i], point) for i, (key, point) in absent.items()}
    for key, content in contents.items():
        write_atomically(folder / f"{key}.parquet", content, durable=False)
    return [found[i] if i in found else solved[i] for i in range(len(channels))]


@dataclass
class Survey:
    """What a cache holds. ``incomplete`` counts the points at which some paths failed."""

    points: int = 0
    roots: int = 0
    incomplete: int = 0
    bytes: int = 0
    orders: Counter[int] = field(default_factory=Counter)
    solvers: Counter[str] = field(default_factory=Counter)
    damaged: list[str] = field(default_factory=list)
    newer: list[str] = field(default_factory=list)
    set_aside: int = 0
    unfinished: int = 0


def _files(folder: PathLike) -> list[Path]:
    path = cache_folder(folder)
    if not path.is_dir():
        raise InputError(f"there is no cache at {path}; name the folder that was given as one")
    names = sorted(x.name for x in path.iterdir())
    return [path / name for name in names if re.fullmatch(r"[0-9a-f]{32}\.parquet", name)]


def survey(folder: PathLike) -> Survey:
    """Check every file against its checksum and its name, and count what is there."""
    found = Survey()
    for path in _files(folder):
        content = path.read_bytes()
        found.bytes += len(content)
        try:
            file = File.verified(content, path.stem)
        except (DamagedError, NewerFormatError) as error:
            (found.damaged if isinstance(error, DamagedError) else found.newer).append(path.name)
            continue
        paths = file.paths()
        found.points += 1
        found.roots += len(file.by_arrow())
        found.incomplete += any(count.failed for count in paths)
        found.orders[len(paths)] += 1
        found.solvers[file.header["point"]["solver"]] += 1
    suffixes = Counter(path.suffix for path in cache_folder(folder).iterdir())
    found.set_aside = suffixes[SET_ASIDE_SUFFIX]
    found.unfinished = suffixes[TEMPORARY_SUFFIX]
    return found


def load_cache(cache: PathLike) -> "pd.DataFrame":
    """Load every root in a cache.

    Parameters
    ----------
    cache : path
        The cache's folder. A damaged file, or one of a newer format, is skipped with a warning.

    Returns
    -------
    DataFrame
        The columns of `RootSet.to_frame`, after ``key``, ``channel``, ``solver``, ``seed`` and
        ``failed_paths``, which describe the root's point.

    Raises
    ------
    InputError
        If there is no such folder.

    Examples
    --------
    >>> found = hfb.roots(hfb.Channel.from_factors([0.5], [], power=1), cache="roots")
    >>> hfb.load_cache("roots")["l"].tolist()
    [1, 1, 1, 1]
    """
    import pandas as pd

    points = []
    values = []
    for path in _files(cache):
        try:
            file = File.verified(path.read_bytes(), path.stem)
        except (DamagedError, NewerFormatError) as error:
            warn(f"{path} is skipped: {error}")
            continue
        point = file.header["point"]
        failed = sum(count.failed for count in file.paths())
        values.append(file.values())
        described = path.stem, file.header["channel"], point["solver"], point["seed"], failed
        points += [described] * len(values[-1]["l"])
    frame = pd.DataFrame(points, columns=["key", "channel", "solver", "seed", "failed_paths"])
    return frame.join(roots_frame(table_of(values)))
