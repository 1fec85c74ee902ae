"""The record that stands beside a table, from which the same sweep can be run again."""

import dataclasses
import json
import platform
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from homotopy_fb._errors import InputError
from homotopy_fb._files import PathLike, write_atomically
from homotopy_fb._tables.text import read_text

RECORD_VERSION = 1
RECORD_SUFFIX = ".run.json"

_PACKAGES = ("homotopy-fb", "numpy", "scipy", "numba", "python-flint", "pandas", "pyarrow")


@dataclass(frozen=True)
class Source:
    """The text of a sweep's input, its ``kind`` ("specification" or "table"), and its settings."""

    kind: str
    text: str
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)


def read_source(source: PathLike | pd.DataFrame, encoding: str | None) -> Source:
    if isinstance(source, pd.DataFrame):
        return Source("table", source.to_csv(index=False, lineterminator="\n"), {"decimal": "."})
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise InputError(f"expected a file's path or a DataFrame, not a {type(source).__name__}")
    text, suffix = read_text(source, encoding), Path(source).suffix.lower()
    if suffix != ".json":
        return Source("specification" if suffix == ".toml" else "table", text)
    try:
        record = json.loads(text)
        if record["record_version"] > RECORD_VERSION:
            raise InputError(f"{source} was written by a later release; upgrade homotopy-fb")
        found = Source(record["kind"], record["text"], {**record["settings"]})
        if isinstance(found.text, str) and found.kind in ("specification", "table"):
            return found
    except (json.JSONDecodeError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{source} is not the record of a sweep; give a TOML, CSV or TSV file")


def write_record(table: Path, source: Source) -> None:
    versions = {name: metadata.version(name) for name in _PACKAGES}
    record = {
        "record_version": RECORD_VERSION,
        "versions": {"python": platform.python_version(), **versions},
        "settings": source.settings,
        "kind": source.kind,
        "text": source.text,
    }
    content = json.dumps(record, indent=2, ensure_ascii=False) + "\n"
    write_atomically(table.with_name(table.name + RECORD_SUFFIX), content.encode())
