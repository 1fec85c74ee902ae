"""Workbooks and parquet files as tables."""

import datetime
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from homotopy_fb import HomotopyFBWarning, InputError, sweep

HEADER = ["alpha1", "power"]


def workbook(folder, *sheets, merge=None, edits=()):
    """Save the sheets, and then edit the XML into what other programs write."""
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet(f"sheet {len(book.worksheets)}")
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(path := folder / "table.xlsx")
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).replace(b" />", b"/>") for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            for old, new in edits:
                content = content.replace(b"<v></v>", b"<v/>").replace(old, new)
            archive.writestr(name, content)
    return path


def parameters(path, **options):
    """The alpha1 and the power of each row, as a sweep reads them."""
    return sweep(path, method="direct", **options)[HEADER].to_numpy().tolist()


def test_a_workbook_keeps_its_digits_and_row_numbers(tmp_path):
    rows = [[*HEADER, "note"], [0.123, 10, "Two\nlines"], [datetime.date(2024, 3, 1), 1e-30]]
    path = workbook(tmp_path, [["A title"], [], *rows], edits=[(b"0.123", b"0.30000000000000004")])
    table = sweep(path, method="direct")
    assert table[[*HEADER, "note"]].to_numpy().tolist() == [
        ["0.30000000000000004", 10, "Two lines"],
        ["2024-03-01", 1e-30, ""],
    ]
    assert table["status"][1].startswith("row 2 (line 5)")


def test_a_stored_number_is_never_taken_for_thousands(tmp_path):
    assert parameters(workbook(tmp_path, [HEADER, [0, 1.234]]), decimal=",") == [[0, 1.234]]


@pytest.mark.parametrize("stored", [b"<v/>", b"<v>0</v>"])
def test_a_formula_that_was_never_computed_is_refused(tmp_path, stored):
    path = workbook(tmp_path, [HEADER, ["=1/2", 1]], edits=[(b"<v/>", stored)])
    with pytest.raises(InputError, match=r"cell A2 .* never computed"):
        sweep(path)


@pytest.mark.parametrize("value", [0, 0.5])
def test_a_computed_formula_gives_its_value(tmp_path, value):
    edits = [(b"<v/>", f"<v>{value}</v>".encode()), (b'fullCalcOnLoad="1"', b"")]
    assert parameters(workbook(tmp_path, [HEADER, ["=C2", 1]], edits=edits)) == [[value, 1]]


def test_a_merged_number_holds_in_all_its_cells(tmp_path):
    path = workbook(tmp_path, [HEADER, [0.5, 1], [None, 2]], merge="A2:A3")
    assert parameters(path) == [[0.5, 1], [0.5, 2]]


def test_several_sheets(tmp_path):
    notes, first, second = [["Measured in May"]], [HEADER, [0.5, 1]], [HEADER, [0.6, 1]]
    assert parameters(workbook(tmp_path, notes, first)) == [[0.5, 1]]
    with pytest.warns(HomotopyFBWarning, match="only 'sheet 2' is read"):
        assert parameters(workbook(tmp_path, notes, first, second)) == [[0.5, 1]]


def recorded(folder, frame):
    """The cells of a parquet file as text, which is how a sweep's record holds them."""
    frame.assign(alpha1=0, power=1).to_parquet(folder / "table.parquet")
    sweep(folder / "table.parquet", method="direct", out=folder / "out.csv")
    return sweep(folder / "out.csv.run.json")


def test_the_types_of_parquet(tmp_path):
    columns = {
        "single": np.float32([0.1, np.nan]),
        "whole": pd.array([2**60 + 1, None], dtype="Int64").astype(object),
        "decimal": [Decimal("0.12345678901234567890123"), None],
    }
    table = recorded(tmp_path, pd.DataFrame(columns, pd.Index([0.0, 0.5], name="f")))
    assert table[["f", *columns]].to_numpy().tolist() == [
        ["0.0", "0.1", str(2**60 + 1), "0.12345678901234567890123"],
        ["0.5", "", "", ""],
    ]


@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=20))
def test_parquet_loses_no_digit(tmp_path_factory, values):
    table = recorded(tmp_path_factory.mktemp("any"), pd.DataFrame({"x": values}))
    assert [float(x) for x in table["x"]] == values


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_a_file_that_is_cut_short_names_its_cause(tmp_path, suffix):
    frame, path = pd.DataFrame({"x": [1]}), tmp_path / f"table.{suffix}"
    (frame.to_excel if suffix == "xlsx" else frame.to_parquet)(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="save it again"):
        sweep(path)


def test_a_formatted_empty_cell_far_below_is_no_row(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path, [HEADER, [0.5, 1]]))
    book.worksheets[1]["A1048576"].number_format = "0.00"
    book.save(tmp_path / "table.xlsx")
    assert parameters(tmp_path / "table.xlsx") == [[0.5, 1]]


def test_a_strict_workbook_is_named(tmp_path):
    strict = (
        b"schemas.openxmlformats.org/spreadsheetml/2006/main",
        b"purl.oclc.org/ooxml/spreadsheetml/main",
    )
    with pytest.raises(InputError, match=r"Strict Open XML.*save it as"):
        sweep(workbook(tmp_path, [HEADER, [0.5, 1]], edits=[strict]))


def test_text_in_a_sheets_first_column(tmp_path):
    path = workbook(tmp_path, [["alpha1;power"], ["0,5;2"]])
    assert list(sweep(path, method="direct").iloc[0][HEADER]) == [0.5, 2]
