"""Write many small parquet files of one shape.

Arrow takes longer to write a file of twenty roots than the solver takes to find them. But without
compression, all but the values themselves follows from the shape of a table, and is worked out here
once. The structures and their field numbers are those of Apache Parquet's parquet.thrift, in
Thrift's compact protocol.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

MAGIC = b"PAR1"
# The members of Thrift's and Parquet's enumerations that are needed.
I32, I64, BINARY, LIST, STRUCT = 5, 6, 8, 9, 12
INT64, DOUBLE, BYTE_ARRAY = 2, 5, 6
PLAIN, RLE, RLE_DICTIONARY = 0, 3, 8
DATA_PAGE, DICTIONARY_PAGE = 0, 2
OPTIONAL, REPEATED = 1, 2
AS_UTF8, AS_LIST = 0, 3
UNCOMPRESSED = 0
# How the values of each type are stored. A text is stored as its index in a dictionary.
STORED = {INT64: "<i8", DOUBLE: "<f8", BYTE_ARRAY: "u1"}


class ColumnShape(NamedTuple):
    """A column of numbers, of lists of the given ``lengths``, or of texts among ``words``."""

    name: str
    type: int
    lengths: Sequence[int] | None = None
    words: Sequence[str] = ()


class _Thrift(NamedTuple):
    type: int
    content: bytes


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _long(number: int) -> _Thrift:
    return _Thrift(I64, _varint(2 * number))


def _thrift(value: Any) -> _Thrift:
    """Encode a natural number, a text, a list, or a structure given as a dict by field number."""
    if isinstance(value, _Thrift):
        return value
    if isinstance(value, int):
        return _Thrift(I32, _varint(2 * value))
    if isinstance(value, str):
        return _Thrift(BINARY, _varint(len(value.encode())) + value.encode())
    if isinstance(value, list):
        items = [_thrift(item) for item in value]
        kind = items[0].type if items else STRUCT
        # A length below 15 shares a byte with the type.
        opening = bytes([min(len(items), 15) << 4 | kind])
        length = _varint(len(items)) if len(items) >= 15 else b""
        return _Thrift(LIST, opening + length + b"".join(item.content for item in items))
    content = b""
    previous = 0
    for number, item in value.items():
        field = _thrift(item)
        content += bytes([(number - previous) << 4 | field.type]) + field.content
        previous = number
    return _Thrift(STRUCT, content + b"\0")


def _sized(content: bytes) -> bytes:
    return len(content).to_bytes(4, "little") + content


def _runs(levels: Iterable[int]) -> bytes:
    runs = (_varint(2 * len(list(run))) + bytes([level]) for level, run in groupby(levels))
    return _sized(b"".join(runs))


def _levels(column: ColumnShape, rows: int) -> tuple[bytes, int]:
    """The repetition and definition levels of a column without nulls, and how many there are."""
    if column.lengths is None:
        return _runs([1] * rows), rows
    # A list repeats after its first element. An element is defined at depth 3, an empty list at 1.
    repetition = [min(i, 1) for length in column.lengths for i in range(length or 1)]
    definition = [depth for length in column.lengths for depth in [3] * length or [1]]
    return _runs(repetition) + _runs(definition), len(definition)


def _schema(column: ColumnShape) -> list[dict[int, Any]]:
    if column.lengths is None:
        return [
            {1: column.type, 3: OPTIONAL, 4: column.name} | ({6: AS_UTF8} if column.words else {})
        ]
    return [
        {3: OPTIONAL, 4: column.name, 5: 1, 6: AS_LIST},
        {3: REPEATED, 4: "list", 5: 1},
        {1: column.type, 3: OPTIONAL, 4: "element"},
    ]


def _pages(
    column: ColumnShape, rows: int, size: int, start: int
) -> tuple[bytes, bytes, dict[int, Any]]:
    """What comes before and after a column's values of this size, and its ColumnMetaData."""
    levels, count = _levels(column, rows)
    dictionary = padding = b""
    if column.words:
        words = b"".join(_sized(word.encode()) for word in column.words)
        header = {1: DICTIONARY_PAGE, 2: len(words), 3: len(words)}
        dictionary = _thrift(header | {7: {1: len(column.words), 2: PLAIN}}).content + words
        # The indices are 8 bits wide, and make one bit-packed run of whole groups of eight.
        levels += bytes([8]) + _varint((rows + 7) // 8 << 1 | 1)
        padding = bytes(-rows % 8)
    encoding = RLE_DICTIONARY if column.words else PLAIN
    page = len(levels) + size + len(padding)
    header = {1: DATA_PAGE, 2: page, 3: page}
    opening = dictionary + _thrift(header | {5: {1: count, 2: encoding, 3: RLE, 4: RLE}}).content
    metadata = {
        1: column.type,
        2: sorted({PLAIN, RLE, encoding}),
        3: [element[4] for element in _schema(column)],
        4: UNCOMPRESSED,
        5: _long(count),
        6: _long(len(opening) + page),
        7: _long(len(opening) + page),
        9: _long(start + len(dictionary)),
    }
    return opening + levels, padding, metadata | ({11: _long(start)} if dictionary else {})


class Layout:
    """All of a file that does not depend on its values: one row group, with a page to a column.

    ``spans`` has the first byte of each column's values, and the one after the last.
    """

    def __init__(self, columns: Sequence[ColumnShape], rows: int) -> None:
        self.spans = []
        self._types = [np.dtype(STORED[column.type]) for column in columns]
        self._body = MAGIC
        chunks = []
        for column, dtype in zip(columns, self._types, strict=True):
            size = dtype.itemsize * (rows if column.lengths is None else sum(column.lengths))
            before, after, metadata = _pages(column, rows, size, len(self._body))
            start = len(self._body) + len(before)
            self.spans.append((start, start + size))
            self._body += before + bytes(size) + after
            chunks.append({2: _long(0), 3: metadata})
        schema = [{4: "schema", 5: len(columns)}, *(x for c in columns for x in _schema(c))]
        groups = [{1: chunks, 2: _long(len(self._body) - len(MAGIC)), 3: _long(rows)}]
        self._footer = {
            1: 1,
            2: _thrift(schema),
            3: _long(rows),
            4: _thrift(groups if rows else []),
        }

    def file(self, values: Iterable[ArrayLike], key: str, text: str) -> bytes:
        """The file with these values, flat for each column, and a text in its metadata."""
        body = bytearray(self._body)
        view = memoryview(body)
        for (start, stop), dtype, column in zip(self.spans, self._types, values, strict=True):
            view[start:stop] = np.asarray(column, dtype).tobytes()
        footer = _thrift(self._footer | {5: [{1: key, 2: text}]}).content
        return b"".join([body, footer, len(footer).to_bytes(4, "little"), MAGIC])
