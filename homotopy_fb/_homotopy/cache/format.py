"""The cache's format, as docs/cache.md describes it: the key, and a set of roots as parquet."""

import functools
import hashlib
import json
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from homotopy_fb import __version__
from homotopy_fb._base.arrays import Records
from homotopy_fb._channel.channel import Channel, rational_form
from homotopy_fb._channel.exact import Rational
from homotopy_fb._homotopy import results
from homotopy_fb._homotopy.cache.parquet import (
    BYTE_ARRAY,
    DOUBLE,
    INT64,
    STORED,
    ColumnShape,
    Layout,
)
from homotopy_fb._homotopy.results import VECTORS, WORDS, Optimal, PathCount, Provenance, RootSet
from homotopy_fb._homotopy.solver.family import Family, horizon_of, lost_counts, poles_of

FORMAT_VERSION = 2
METADATA_KEY = "homotopy_fb"
# The release that wrote format 1 clipped its horizon here, and still called paths diverged.
FORMAT_1_HORIZON = 1e-50
# It also lacked one start for this family and l, and counted that path as diverged.
FORMAT_1_SHORT_OF_A_ROOT = Family(5, (1, 2)), 3

# The columns that describe a root, in the file's order.
_COLUMNS = {
    "l": INT64,
    "verdict": BYTE_ARRAY,
    "nats": DOUBLE,
    "status": BYTE_ARRAY,
    "paths": INT64,
    "accuracy": DOUBLE,
    "condition": DOUBLE,
    "pattern": INT64,
    **{f"{name}_{part}": DOUBLE for name in ("water_level", *VECTORS) for part in ("re", "im")},
}
_CANONICAL = json.JSONEncoder(sort_keys=True, check_circular=False, separators=(",", ":"))
_DECODER = json.JSONDecoder()
# What stands in the place of the checksum while it is computed.
_BLANK = "0" * 64


class DamagedError(Exception):
    """The bytes are not what was written."""


class NewerFormatError(Exception):
    """A later release wrote the file."""


def point_of(channel: Channel, provenance: Provenance) -> dict[str, Any]:
    """All that affects the roots and their verdicts."""
    noise = rational_form(channel)
    return {
        "p": [str(c) for c in noise.p],
        "q": [str(c) for c in noise.q],
        "snr": str(noise.snr),
        "solver": provenance.solver,
        "seed": provenance.seed,
        "settings": {"grid": provenance.grid, **dict(provenance.settings)},
    }


def _digest(value: object) -> str:
    return hashlib.sha256(_CANONICAL.encode(value).encode()).hexdigest()


def key_of(point: dict[str, Any]) -> str:
    return _digest(point)[:32]


def _swap_checksum(content: bytes, old: str, new: str) -> bytes:
    before, _, after = content.rpartition(f'"checksum": "{old}"'.encode())
    return b"".join([before, f'"checksum": "{new}"'.encode(), after])


def _fields(table: Records) -> dict[str, Records]:
    """The view of the table that each column holds. One with two axes makes a column of lists."""
    fields = {name: table[name] for name in _COLUMNS if not name.endswith(("_re", "_im"))}
    for name in "water_level", *VECTORS:
        fields[f"{name}_re"] = table[name].real
        fields[f"{name}_im"] = table[name].imag
    return fields


@functools.lru_cache(maxsize=256)
def _layout(ls: tuple[int, ...], patterns: tuple[int, ...], solver: str, settings: str) -> Layout:
    """For roots with so many zeros and so many multiplicities each."""
    lengths = {"pattern": patterns} | {f"{x}_{part}": ls for x in VECTORS for part in ("re", "im")}
    columns = [
        *(ColumnShape(x, kind, lengths.get(x), WORDS.get(x, ())) for x, kind in _COLUMNS.items()),
        ColumnShape("format_version", INT64),
        ColumnShape("solver", BYTE_ARRAY, words=[solver]),
        ColumnShape("seed", INT64),
        ColumnShape("settings", BYTE_ARRAY, words=[settings]),
    ]
    return Layout(columns, len(ls))


def encode(found: RootSet, point: dict[str, Any]) -> bytes:
    table = found._table
    results.find_zeros(table)
    has_entry = np.arange(table["a"].shape[1]) < table["l"][:, None]
    has_multiplicity = table["pattern"] > 0
    values = [
        field if field.ndim == 1 else field[has_multiplicity if name == "pattern" else has_entry]
        for name, field in _fields(table).items()
    ]
    # The solver and the settings are each the first word of their column's dictionary.
    values += (np.full(len(table), x) for x in (FORMAT_VERSION, 0, point["seed"], 0))
    patterns = tuple(has_multiplicity.sum(axis=1).tolist())
    settings = json.dumps(point["settings"])
    layout = _layout(tuple(table["l"].tolist()), patterns, point["solver"], settings)
    best = found.optimum
    header = {
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "channel": repr(found.channel),
        "point": point,
        "paths": [vars(count) for count in found.paths],
        "optimum": best and {x: np.array(getattr(best, x)).real.tolist() for x in Optimal._fields},
        "checksum": _BLANK,
        "tracks": results.track_lists(found._tracks),
        "spans": None if any(patterns) else layout.spans[: len(_COLUMNS)],
    }
    content = layout.file(values, METADATA_KEY, json.dumps(header))
    return _swap_checksum(content, _BLANK, hashlib.sha256(content).hexdigest())


class File(NamedTuple):
    """A cache file that is whole. ``header`` is its metadata."""

    content: bytes
    header: dict[str, Any]

    @classmethod
    def verified(cls, content: bytes, key: str, brief: bool = False) -> "File":
        """Check that the bytes are as they were written, and belong to the key.

        With ``brief``, the header may be read only as far as the method of that name needs it.
        """
        try:
            file = cls(content, _header(content, brief))
            if file.header["format_version"] > FORMAT_VERSION:
                raise NewerFormatError(f"format {file.header['format_version']}")
            if not file._has_its_checksum():
                raise DamagedError("its checksum does not match")
            if key_of(file.header["point"]) != key:
                raise DamagedError("it holds another point")
        except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
            raise DamagedError("it is not a readable cache file") from error
        return file

    def _has_its_checksum(self) -> bool:
        checksum = self.header.pop("checksum")
        if self.header["format_version"] == 1:
            return bool(checksum == _digest([self.header, self.by_arrow().to_pydict()]))
        blanked = _swap_checksum(self.content, checksum, _BLANK)
        return bool(checksum == hashlib.sha256(blanked).hexdigest())

    def by_arrow(self) -> pa.Table:
        return pq.ParquetFile(pa.BufferReader(self.content)).read(use_threads=False)

    def values(self) -> dict[str, Records]:
        """Each column's values, flat; and if there are patterns, their ``lengths``."""
        if self.header.get("spans"):
            spans = zip(_COLUMNS.items(), self.header["spans"], strict=True)
            return {
                x: np.frombuffer(self.content[i:j], STORED[kind]) for (x, kind), (i, j) in spans
            }
        columns = self.by_arrow()
        values = {}
        for name in _COLUMNS:
            column = columns[name].combine_chunks()
            if name in WORDS:
                values[name] = np.array([WORDS[name].index(x) for x in column.to_pylist()], int)
            else:
                values[name] = (column.values if column.type.num_fields else column).to_numpy()
        return values | {"lengths": np.diff(columns["pattern"].combine_chunks().offsets.to_numpy())}

    def paths(self) -> tuple[PathCount, ...]:
        counts = tuple(PathCount(**count) for count in self.header["paths"])
        if self.header["format_version"] == 1:
            return _counts_of_format_1(self.header["point"], counts)
        return counts

    def root_set(self, channel: Channel, provenance: Provenance) -> RootSet:
        tracks = results.track_arrays(self.header.get("tracks", {}))
        return RootSet(channel, table_of([self.values()]), self.paths(), provenance, tracks)

    def brief(self, channel: Channel, provenance: Provenance) -> results.Brief | RootSet:
        """Only the files of earlier releases, whose header has no optimum, are read whole."""
        if "optimum" not in self.header:
            return self.root_set(channel, provenance)
        best = self.header["optimum"]
        failed = sum(count["failed"] for count in self.header["paths"])
        return results.Brief(channel, best and Optimal(**best), failed)


def _header(content: bytes, brief: bool) -> Any:
    """Search for the header's opening, since Arrow is slow to open a file. It is the fallback."""
    start = content.rfind(b'{"format_version": ')
    if start < 0:
        metadata = pq.read_metadata(pa.BufferReader(content)).metadata
        return json.loads(metadata[METADATA_KEY.encode()])
    text = content[start:].decode("latin-1")
    if brief and '"optimum": ' in text:
        # The tracks and the spans come last, and are most of the text.
        text = text.partition(', "tracks": ')[0] + "}"
    return _DECODER.raw_decode(text)[0]


def table_of(files: list[dict[str, Records]]) -> Records:
    """One table of the roots of some files, from their values."""
    if not files:
        return np.zeros(0, results.table_type(1))
    ls = np.concatenate([file["l"] for file in files])
    lengths = np.concatenate([file.get("lengths", 0 * file["l"]) for file in files])
    places = np.arange(ls.max(initial=1))
    table = np.zeros(len(ls), results.table_type(len(places)))
    has_entry = places < ls[:, None]
    for name, field in _fields(table).items():
        filled = places < lengths[:, None] if name == "pattern" else has_entry
        field[filled if field.ndim == 2 else ...] = np.concatenate([file[name] for file in files])
    return table


def _counts_of_format_1(
    point: dict[str, Any], counts: tuple[PathCount, ...]
) -> tuple[PathCount, ...]:
    """Its ``diverged`` includes paths that were never tracked, and paths that were not decided."""
    if not any(x.diverged for x in counts):
        return counts
    p, q = (tuple(map(Fraction, point[name])) for name in "pq")
    noise = Rational(p, q, Fraction(point["snr"]))
    family = poles_of(noise)[0]
    migrated = []
    for x, lost in zip(counts, lost_counts(family), strict=True):
        overlooked = int((family, x.l) == FORMAT_1_SHORT_OF_A_ROOT)
        untracked = lost if point["solver"] == "native" else x.diverged - overlooked
        followed = x.diverged - untracked - overlooked
        diverged = followed if horizon_of(noise) >= FORMAT_1_HORIZON else 0
        failed = x.failed + overlooked + followed - diverged
        migrated.append(replace(x, diverged=diverged, failed=failed, untracked=untracked))
    return tuple(migrated)
