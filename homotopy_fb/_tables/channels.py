"""A table with one channel in each row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from homotopy_fb._channel.numbers import read_number
from homotopy_fb._errors import InputError
from homotopy_fb._tables.delimited import (
    MAX_ROWS,
    PREAMBLE_LINES,
    Decimals,
    Row,
    split_rows,
    too_many_rows,
)
from homotopy_fb._tables.parameters import Point, check_names, parameter_name, resemblance

_SUMMARIES = ("total", "totals", "sum", "mean", "average")


def _names_in(row: Row) -> int:
    return len({parameter_name(cell) for cell in row.cells} - {None})


def _fitness(rows: list[Row]) -> int:
    """Prefer the delimiter under which a row names most parameters and is as wide as the last."""
    return max(
        (2 * _names_in(x) + (len(x.cells) == len(rows[-1].cells) > 1) for x in rows), default=0
    )


def _column_names(header: Row) -> list[str]:
    """Parameters get their standard names, and the other columns keep theirs."""
    names: list[str] = []
    for i, label in enumerate(header.cells, 1):
        name = parameter_name(label)
        if name is None and (meant := resemblance(label)):
            raise InputError(
                f"the column {label!r} in line {header.line} looks like a misspelling of {meant}; "
                "correct it, or give it a name unlike a parameter's"
            )
        if name in names:
            raise InputError(f"two columns in line {header.line} are both {name}; remove one")
        names.append(
            name or (label if label and label not in names else f"{label or 'column'}_{i}")
        )
    return names


@dataclass(frozen=True)
class ChannelTable:
    """``columns`` names the cells of each row, and ``parameters`` gives some of them by index."""

    columns: list[str]
    parameters: dict[str, int]
    rows: list[Row]
    decimals: Decimals

    @classmethod
    def parse(cls, text: str, decimal: str | None = None) -> "ChannelTable":
        rows, delimiter = split_rows(text, _fitness)
        if not rows:
            raise InputError(
                "the table is empty; give a header such as alpha1,beta1,power, and rows"
            )
        header = max(rows[:PREAMBLE_LINES], key=_names_in)
        rows = [
            row
            for row in rows[rows.index(header) + 1 :]
            if not (
                row.cells[0].startswith("#")
                and (parameter_name(header.cells[0]) or not any(row.cells[1:]))
            )
        ]
        columns = _column_names(header)
        parameters = {name: i for i, name in enumerate(columns) if parameter_name(header.cells[i])}
        check_names(parameters, header.cells)
        if not rows:
            raise InputError("the table has a header but no rows; add a channel")
        if len(rows) > MAX_ROWS:
            raise too_many_rows()
        while not header.cells[len(columns) - 1] and not any(
            any(r.cells[len(columns) - 1 :]) for r in rows
        ):
            columns.pop()
        for row in rows:
            row.cells.extend([""] * (len(columns) - len(row.cells)))
        numbers = (row.cells[i] for row in rows for i in parameters.values())
        return cls(columns, parameters, rows, Decimals(numbers, delimiter, decimal))

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, index: int) -> str:
        return f"row {index + 1} (line {self.rows[index].line})"

    def points(self) -> Iterator[Point]:
        for line, cells in self.rows:
            if any(cells[len(self.columns) :]):
                yield "it has more cells than the header; quote a cell that holds the delimiter"
                continue
            if line == self.rows[-1].line and cells[0].lower().rstrip(":") in _SUMMARIES:
                yield f"a last row named {cells[0]} looks like a summary; remove or rename it"
                continue
            try:
                yield {
                    n: self.decimals.plain(cells[i]) for n, i in self.parameters.items() if cells[i]
                }
            except InputError as error:
                yield str(error)

    def inputs(self) -> pd.DataFrame:
        """The table with its parameters as numbers, and its other columns as the text they were."""
        columns = {name: [row.cells[i] for row in self.rows] for i, name in enumerate(self.columns)}
        return pd.DataFrame(
            {
                name: as_column([self._value(x) for x in cells])
                if name in self.parameters
                else cells
                for name, cells in columns.items()
            }
        )

    def _value(self, cell: str) -> complex | str | None:
        try:
            return complex(read_number(self.decimals.plain(cell), "")) if cell else None
        except InputError:
            return cell


def as_column(values: Sequence[complex | str | None]) -> pd.Series:
    """Real numbers as floats; with anything else among them, text that reads back the same."""
    plain = [x.real if isinstance(x, complex) and not x.imag else x for x in values]
    if all(x is None or isinstance(x, float) for x in plain):
        return pd.Series(plain, dtype=float)
    return pd.Series([None if x is None else str(x) for x in plain], dtype="string")
