import numpy as np

import abcd_fast as abcd
from public_data import shared_path


def rows_by_target(data):
    return {name: count for name, count in zip(data.names, data.intervened.sum(axis=0), strict=True) if count}


def test_sachs_blanks_are_observations():
    path = shared_path("data/sachs/sachs.csv")
    data = abcd.read_table(path, targets="target")
    assert (~data.intervened.any(axis=1)).sum() == 1755
    assert set(rows_by_target(data)) == {"Akt", "PKC", "PIP2", "Mek", "PIP3"}
    assert np.array_equal(data.values, np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(11)))


def test_a_variable_called_ctrl_is_no_control():
    path = shared_path("data/gmint/gmInt.csv")
    assert rows_by_target(abcd.read_table(path, targets="target")) == {"Ctrl": 1000, "V5": 1000}
    without = abcd.read_table(path, targets="target", columns=["V5", "Bar"], unknown_targets="drop")
    assert len(without) == 4000


def test_dream4_knockouts_take_their_labels_from_a_list():
    genes = [f"G{number}" for number in range(1, 11)]
    data = abcd.read_table(shared_path("data/dream4/net1/knockouts.tsv"), targets=genes)
    assert np.array_equal(data.intervened, np.eye(10, dtype=bool))
    assert not data.values.diagonal().any()
