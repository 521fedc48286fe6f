import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abcd_fast as abcd

NAMES = ["Mek", "HLA-A", "G_1", "G_10", "CD4+", "p 38", "Straße", 7]


def targets_of(labels, names=NAMES, **options):
    data = abcd.Dataset(np.zeros((len(labels), len(names))), labels, names=names, **options)
    return [{names[column] for column in np.flatnonzero(row)} for row in data.intervened]


@given(st.lists(st.sampled_from([*NAMES, "ctrl", "non_targeting"]), min_size=1, max_size=6), st.data())
def test_any_spelling_of_any_targets(parts, draw):
    cases = st.sampled_from([str, str.upper, str.lower, " {} ".format])
    words = [draw.draw(cases)(str(part)) for part in parts]
    label = words[0] + "".join(draw.draw(st.sampled_from("+,;|_")) + word for word in words[1:])
    assert targets_of([label, words, set(parts), np.array(words)]) == [set(parts) & set(NAMES)] * 4


@given(st.lists(st.sampled_from(["Mek", "ctrl", "Erk", "G", "1", "HLA", "Mek2"]), min_size=1, max_size=4))
def test_a_label_with_an_unknown_part_is_never_read(parts):
    labels = ["Mek", "+".join(parts)]
    if set(parts) <= {"Mek", "ctrl"}:
        assert targets_of(labels)[1] == set(parts) - {"ctrl"}
    else:
        assert targets_of([*labels, "ctrl"], unknown_targets="drop") == [{"Mek"}, set()]
        with pytest.raises(ValueError, match="neither a variable nor a control"):
            targets_of(labels)


def test_unknown_labels_come_with_counts_and_the_ways_out():
    with pytest.raises(ValueError, match=r"'Mekk' \(2 rows; did you mean 'Mek'\?\).*3 more.*controls=.*drop"):
        targets_of(["Mekk", "Mekk", *"qrstuvwx"])


def test_every_kind_of_blank_is_an_observation():
    blanks = [None, "", "  ", np.nan, np.float32("nan"), pd.NA, "NA", (), [None]]
    assert targets_of(blanks) == [set()] * len(blanks)


def test_a_blank_beside_a_control_draws_a_warning():
    with pytest.warns(abcd.AbcdWarning, match=r"2 rows.*'NT'.*unassigned"):
        assert targets_of(["NT", None, "", "Mek"]) == [set(), set(), set(), {"Mek"}]
    assert targets_of(["NT", []]) == [set(), set()]


def test_a_variable_wins_over_a_default_control_but_not_over_a_stated_one():
    assert targets_of(["Ctrl", "WT"], ["Ctrl"]) == [{"Ctrl"}, set()]
    with pytest.warns(abcd.AbcdWarning, match="'ctrl' is read as the variable 'Ctrl'"):
        assert targets_of(["ctrl"], ["Ctrl"]) == [{"Ctrl"}]
    assert targets_of(["ctrl", "Ctrl"], ["Ctrl"], controls="ctrl") == [set(), {"Ctrl"}]


def test_stated_controls_replace_the_default():
    assert targets_of(["dmso", "Mek+DMSO", -1], controls=["DMSO", -1]) == [set(), {"Mek"}, set()]
    with pytest.raises(ValueError, match="'ctrl'"):
        targets_of(["ctrl"], controls=["DMSO"])


def test_a_whole_name_wins_over_its_parts():
    assert targets_of(["A_B", "A_B+C", "A+B"], ["A", "B", "A_B", "C"]) == [{"A_B"}, {"A_B", "C"}, {"A", "B"}]
    assert targets_of(["mek", "MEK"], ["mek", "MEK"]) == [{"mek"}, {"MEK"}]


@pytest.mark.parametrize(
    ("label", "names"), [("Mek", ["mek", "MEK"]), ("A_B_C", ["A", "C", "A_B", "B_C"]), ("NA", ["Na", "K"])]
)
def test_a_label_with_two_readings_is_refused(label, names):
    with pytest.raises(ValueError, match=f"{label!r} could"):
        targets_of([label], names)


def test_a_number_is_a_name_and_never_a_position():
    assert targets_of([0, 2.0, "1", "0+2", b"1"], [2, 1, 0]) == [{0}, {2}, {1}, {0, 2}, {1}]
    with pytest.raises(ValueError, match="neither"):
        targets_of([0], ["a", "b"])


@pytest.mark.parametrize("mask", [np.eye(3, dtype=bool), np.eye(3, dtype=int), [True, False, True]])
def test_a_mask_is_not_taken_for_labels(mask):
    with pytest.raises(TypeError, match="intervened="):
        abcd.Dataset(np.zeros((3, 3)), mask)


def test_dropping_every_row_draws_a_warning():
    with pytest.warns(abcd.AbcdWarning, match="every row was dropped"):
        assert targets_of(["x"], unknown_targets="drop") == []


@pytest.mark.parametrize(
    ("labels", "message", "kept"),
    [
        (["ctrl", "Mek", "HLA.A"], "if 'HLA.A' means 'HLA-A'", [set(), {"Mek"}]),
        (["ctrl", "Mek", "Non.Targeting"], "if 'Non.Targeting' means 'non", [set(), {"Mek"}]),
        (["DMSO", "Mek"], "no observation is left.*'DMSO'", [{"Mek"}]),
        (["ctrl", "Mek_drug"], "no intervention is left.*'Mek_drug'", [set()]),
    ],
)
def test_dropping_what_was_only_spelled_otherwise_draws_a_warning(labels, message, kept):
    with pytest.warns(abcd.AbcdWarning, match=message):
        assert targets_of(labels, unknown_targets="drop") == kept


@given(st.lists(st.sampled_from(NAMES[:-1]), max_size=3), st.sampled_from([list, tuple, set, np.array]))
def test_a_collection_that_was_saved_as_text(parts, kind):
    label = str(kind(parts) if len(parts) else [])
    assert targets_of([label, "ctrl"]) == [set(parts), set()]


def test_a_failed_look_up_is_not_an_observation():
    with pytest.raises(ValueError, match="'#N/A'"):
        targets_of(["Mek", "#N/A"])
