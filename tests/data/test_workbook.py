import datetime

import openpyxl
import pytest

import abcd_fast as abcd

TABLE = [["a", "b", "target"], [1.234, 7, "a"], [1e-300, "2.5", None], [-3, 1234.567, "a+b"]]


def saved(path, merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


def test_the_table_is_found_past_notes_a_title_and_a_margin(tmp_path):
    rows = [["Plate 3"], [], *([None, *row] for row in TABLE)]
    data = abcd.read_table(saved(tmp_path, notes=[["Year", 2024]], data=rows, empty=[]), targets="target")
    assert data.names == ("a", "b")
    assert data.values.tolist() == [[1.234, 7], [1e-300, 2.5], [-3, 1234.567]]
    assert data.intervened.tolist() == [[True, False], [False, False], [True, True]]


def test_a_merged_label_holds_for_all_its_rows(tmp_path):
    data = abcd.read_table(saved(tmp_path, merge="C2:C3", data=TABLE), targets="target")
    assert data.intervened[:, 0].all()


def test_between_two_tables_the_user_chooses(tmp_path):
    path = saved(tmp_path, first=TABLE, second=TABLE[:2])
    with pytest.raises(ValueError, match="'first', 'second' with sheet="):
        abcd.read_table(path, targets="target")
    with pytest.raises(ValueError, match="sheet must be one of"):
        abcd.read_table(path, sheet="third")
    assert len(abcd.read_table(path, targets="target", sheet="second")) == 1


def test_a_fault_is_placed_by_the_row_of_the_sheet(tmp_path):
    path = saved(tmp_path, data=[["two\nlines"], [], *TABLE, [1, "#DIV/0!"]])
    with pytest.raises(ValueError, match="column 'b' has '#DIV/0!' on line 7"):
        abcd.read_table(path, targets="target")


def test_a_gene_that_became_a_date_draws_a_warning(tmp_path):
    with pytest.warns(abcd.AbcdWarning, match="SEPT2"):
        abcd.read_table(saved(tmp_path, data=[["Plate 3"], ["a", datetime.date(2024, 9, 2)], [1, 2]]))


def test_a_label_formula_that_was_never_computed_is_not_an_observation(tmp_path):
    book = openpyxl.Workbook()
    for row in [["a", "b", "target"], [1.5, 2.5, None], [0.5, 3.5, "=A1"]]:
        book.active.append(row)
    book.save(tmp_path / "cells.xlsx")
    with pytest.raises(ValueError, match="cell C3 holds a formula with no saved result"):
        abcd.read_table(tmp_path / "cells.xlsx", targets="target")
