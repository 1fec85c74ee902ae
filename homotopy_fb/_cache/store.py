"""Look a point up in a cache folder, and store it there.

There are no locks. Files appear whole, by renaming, and two runs that solve the same point write
the same roots.
"""

import contextlib
import uuid
import warnings
from collections.abc import Callable
from pathlib import Path

from homotopy_fb._cache.format import (
    DamagedError,
    NewerFormatError,
    decode,
    encode,
    identity,
    key_of,
)
from homotopy_fb._channel.channel import Channel
from homotopy_fb._errors import HomotopyFBWarning, InputError
from homotopy_fb._files import PathLike, write_atomically
from homotopy_fb._results.roots import Provenance, RootSet

SET_ASIDE_SUFFIX = ".damaged"


def cache_folder(folder: PathLike) -> Path:
    path = Path(folder).expanduser()
    if path.exists() and not path.is_dir():
        raise InputError(f"the cache {path} is a file; name a folder")
    return path


def through_cache(
    folder: PathLike, channel: Channel, provenance: Provenance, solve: Callable[[], RootSet]
) -> RootSet:
    """Return the stored roots of a point, or solve it and store them."""
    path = cache_folder(folder) / f"{key_of(identity(channel, provenance))}.parquet"
    try:
        entry = decode(path.read_bytes(), path.stem)
    except FileNotFoundError:
        pass
    except NewerFormatError as error:
        message = (
            f"{path} has the newer {error} and is left as it is; upgrade homotopy-fb to use it"
        )
        warnings.warn(message, HomotopyFBWarning, stacklevel=3)
        return solve()
    except DamagedError as error:
        aside = path.with_name(f"{path.stem}.{uuid.uuid4().hex[:8]}{SET_ASIDE_SUFFIX}")
        with contextlib.suppress(FileNotFoundError):
            path.rename(aside)
        message = f"{path} is damaged ({error}); it is set aside as {aside.name} and recomputed"
        warnings.warn(message, HomotopyFBWarning, stacklevel=3)
    else:
        return RootSet(channel, entry.roots, entry.paths, provenance)
    found = solve()
    write_atomically(path, encode(found), durable=False)
    return found
