"""Write a file so that it is either whole or as it was before."""

import os
import uuid
from pathlib import Path

TEMPORARY_SUFFIX = ".tmp"

PathLike = str | os.PathLike[str]


def write_atomically(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Write beside the target and rename. ``durable`` also waits until the disk has the bytes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}{TEMPORARY_SUFFIX}")
    try:
        with temporary.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)
