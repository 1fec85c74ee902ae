"""Write a table as parquet, CSV or TSV."""

import re
from pathlib import Path

import pandas as pd

from homotopy_fb._errors import InputError
from homotopy_fb._files import PathLike, write_atomically

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def table_path(out: PathLike, source: object = None) -> Path:
    """Check, before any work is done, that a table can go there and would not replace its input."""
    path = Path(out).expanduser()
    if path.suffix.lower() not in (".parquet", *_SEPARATORS) or path.is_dir():
        raise InputError(f"cannot write a table to {path}; name a .parquet, .csv or .tsv file")
    if (
        isinstance(source, str | Path)
        and path.exists()
        and path.samefile(Path(source).expanduser())
    ):
        raise InputError(
            f"{path} is the input, and would be lost; name another file for the output"
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _inert(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def write_table(table: pd.DataFrame, path: Path) -> None:
    if path.suffix.lower() == ".parquet":
        write_atomically(path, table.to_parquet(index=False))
        return
    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_inert)
    separator = _SEPARATORS[path.suffix.lower()]
    text = safe.rename(columns=_inert).to_csv(sep=separator, index=False, lineterminator="\n")
    write_atomically(path, text.encode())
