"""What a file holds, whichever way it was saved: text, a workbook, parquet, or arrays."""

import codecs
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from homotopy_fb._base.errors import HomotopyFBWarning, InputError, warn
from homotopy_fb._base.files import PathLike
from homotopy_fb._tables.cells import cell_of, is_number
from homotopy_fb._tables.rows import Row, Sheet, require_row_limit

# Text, a workbook's rows, a parquet table, or arrays by name, which may differ in length.
Content: TypeAlias = str | Sheet | pd.DataFrame | dict[str, Any]

# A larger file is past every limit on rows, and is refused unread.
MAX_BYTES = 500_000_000
# A workbook is held whole, in about ten times the memory of its XML, which has 30 bytes to a cell.
MAX_WORKBOOK_BYTES = 150_000_000
MAX_CELLS = MAX_WORKBOOK_BYTES // 30
# So many bytes at a file's start tell what kind it is.
OPENING_BYTES = 10_000

_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1f]|^%PDF")
# In the Greek code page these bytes are α and β, and here they head a numbered column.
_GREEK_LABEL = re.compile(rb"(?<![A-Za-z\x80-\xff])[\xe1\xe2][ _]?\d")


def read_content(file: PathLike, encoding: str | None = None) -> Content:
    """Read a file, which its first bytes identify, or a folder of parquet files."""
    path = Path(file).expanduser()
    if path.is_dir():
        with _reading(path, "parquet"):
            return _parquet_folder(path)
    content = _read_bytes(path)
    if content.startswith(b"PAR1"):
        import pyarrow.parquet as pq

        with _reading(path, "parquet"):
            table = pq.ParquetFile(pa.BufferReader(content))
            require_row_limit(table.metadata.num_rows)
            return table.read().to_pandas(integer_object_nulls=True)
    if content.startswith(b"\x93NUMPY"):
        with _reading(path, "an array of numbers"):
            return dict(_columns("", np.load(io.BytesIO(content), allow_pickle=False)))
    if path.suffix.lower() == ".mat" and b"\0" in content:
        from scipy.io import loadmat

        with _reading(path, "a MATLAB file of version 7 or lower"):
            return dict(_columns("", loadmat(io.BytesIO(content), simplify_cells=True)))
    if content.startswith(b"PK\x03\x04"):
        with _reading(path, "an .xlsx workbook or an .npz of numbers"):
            return _archive(content, path)
    return _decoded(content, path, encoding)


def read_text(file: PathLike, encoding: str | None = None) -> str:
    """The file's text, with line ends as \\n and without a byte-order mark."""
    path = Path(file).expanduser()
    return _decoded(_read_bytes(path), path, encoding)


def _read_bytes(path: Path) -> bytes:
    try:
        _require_size(path.stat().st_size, MAX_BYTES, path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None


def _require_size(size: int, limit: int, path: Path) -> None:
    if size > limit:
        raise InputError(f"{path} holds more than {limit // 10**6} MB; split it, or use parquet")


@contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    """A damaged file raises whatever its zip, XML or array reader happens to."""
    try:
        yield
    except (InputError, HomotopyFBWarning):
        raise
    except Exception as error:
        raise InputError(
            f"{path} cannot be read as {kind} ({error}); save it again, or as CSV"
        ) from None


def _binary(path: Path) -> InputError:
    return InputError(
        f"{path} is a binary file of a kind that is not read; save it as text, or a table as "
        ".xlsx, .parquet, .npy, .npz or .mat"
    )


def _encoding(content: bytes) -> str:
    for name, marks in _BYTE_ORDER_MARKS.items():
        if content.startswith(marks):
            return name
    opening = content[:OPENING_BYTES]
    even, odd = opening[::2].count(0), opening[1::2].count(0)
    if max(even, odd) > len(opening) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1253" if _GREEK_LABEL.search(opening) else "cp1252"
    return "utf-8"


def _decoded(content: bytes, path: Path, encoding: str | None) -> str:
    name = encoding or _encoding(content)
    try:
        if _CONTROL.search(content[:OPENING_BYTES].decode(name, "replace").rstrip("\0")):
            raise _binary(path)
        text = content.decode(name).lstrip("\ufeff").rstrip("\0\x1a")
    except LookupError:
        raise InputError(f"{encoding!r} is no known encoding; try utf-8 or cp1252") from None
    except UnicodeError:
        raise InputError(
            f"{path} is not {name} text; name its encoding, or save it as UTF-8"
        ) from None
    if not encoding and name.startswith("cp"):
        warn(f"{path} is not UTF-8 and is read as {name}; name its encoding if that is wrong")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _parquet_folder(path: Path) -> pd.DataFrame:
    """The parts in the order of their numbers, with the columns of all and of their folders."""
    from pyarrow import dataset

    parts = [str(part) for part in path.rglob("[!._]*.parquet") if part.is_file()]
    if not parts:
        raise InputError(f"{path} is a folder without .parquet files; name a file")
    parts.sort(key=lambda part: re.sub(r"\d+", lambda digits: digits[0].zfill(20), part))
    found = dataset.dataset(parts, partitioning="hive", partition_base_dir=str(path))
    schemas = [found.schema, *(part.physical_schema for part in found.get_fragments())]
    found = found.replace_schema(pa.unify_schemas(schemas, promote_options="permissive"))
    require_row_limit(found.count_rows())
    return found.to_table().to_pandas(integer_object_nulls=True)


def _columns(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The vectors and scalars in an array, a record array or a structure, with their names."""
    fields = value if isinstance(value, dict) else getattr(value, "dtype", np.dtype(int)).names
    if fields is not None:
        for field in fields:
            if not field.startswith("__"):
                yield from _columns(f"{name}.{field}".lstrip("."), value[field])
        return
    array = np.squeeze(np.asarray(value, object) if isinstance(value, list) else value)
    if array.ndim < 2:
        yield name, array.astype(array.dtype.newbyteorder("="))
    elif array.ndim == 2:
        for i, column in enumerate(array.T if len(array) > array.shape[1] else array, 1):
            yield from _columns(f"{name or 'column'} {i}", column)


def _archive(content: bytes, path: Path) -> Content:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if all(name.endswith(".npy") for name in archive.namelist()):
            _require_size(size, MAX_BYTES, path)
            return dict(_columns("", dict(np.load(io.BytesIO(content), allow_pickle=False))))
        if "xl/workbook.xml" not in archive.namelist():
            raise _binary(path)
        _require_size(size, MAX_WORKBOOK_BYTES, path)
        settings = archive.read("xl/workbook.xml")
    if b"purl.oclc.org/ooxml" in settings:
        raise InputError(
            f"{path} is a Strict Open XML workbook, which is not read; save it as an ordinary "
            "Excel workbook, or as CSV"
        )
    return _workbook(content, path, bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings)))


def _workbook(content: bytes, path: Path, uncomputed: bool) -> Sheet:
    """The first visible sheet that has numbers. Sheets of notes are passed over."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        values = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
        typed = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    sheets = {sheet: _filled_cells(sheet, typed[sheet.title]) for sheet in visible}
    numeric = [x for x in visible if any(is_number(cell_of(cell.value)) for cell, _ in sheets[x])]
    if len(numeric) > 1:
        warn(
            f"{path} has {len(numeric)} sheets with numbers, and only {numeric[0].title!r} is "
            "read; to read another, move it to the front"
        )
    sheet = (numeric or [x for x in visible if sheets[x]] or visible)[0]
    rows: dict[int, dict[int, str]] = {}
    for cell, is_formula in sheets[sheet]:
        # Programs that write formulas without computing them store nothing, or a 0.
        nothing = cell.value is None and cell.data_type == "n"
        if is_formula and (nothing or (uncomputed and cell.value == 0)):
            raise InputError(
                f"cell {cell.coordinate} of {path} has a formula that was never computed; open "
                "the workbook in a spreadsheet, recalculate and save it"
            )
        rows.setdefault(cell.row, {})[cell.column] = cell_of(cell.value)
    for merged in sheet.merged_cells.ranges:
        text = cell_of(merged.start_cell.value)
        for row, column in merged.cells if is_number(text) else ():
            rows.setdefault(row, {})[column] = text
    width = max(map(max, rows.values()), default=0)
    if len(rows) * width > MAX_CELLS:
        raise InputError(f"{path} has cells far beyond its table; delete them, or save it as CSV")
    return Sheet(Row.of(i, [rows[i].get(j + 1, "") for j in range(width)]) for i in sorted(rows))


def _filled_cells(sheet: Any, typed: Any) -> list[tuple[Any, bool]]:
    """The cells in which something was typed, and whether that was a formula."""
    typed.reset_dimensions()
    filled = (cell for row in typed.rows for cell in row if cell.value is not None)
    return [(sheet.cell(cell.row, cell.column), cell.data_type == "f") for cell in filled]
