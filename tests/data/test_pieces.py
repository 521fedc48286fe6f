import warnings
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

import abcd_fast as abcd
from abcd_fast._data.files import pieces

ORDINARY = ["1.5,2,a", "-3,4e2,", "7,8,b", "", ",,", '5,6,"a\n"', '"9",1,"\nb\n"']
FAULTY = ['1,"2', "1,2,a,4", "1", "x,2,", '"1,5",2,', "1,2", "1,2,c"]


def outcome(path):
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        try:
            data = abcd.read_table(path, targets="target")
        except ValueError as error:
            return str(error)
    return data.values.tolist(), data.intervened.tolist(), [str(doubt.message) for doubt in doubts]


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from(ORDINARY * 9 + FAULTY), max_size=20),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.integers(1, 30),
)
def test_pieces_give_the_rows_warnings_and_errors_of_one_pass(tmp_path_factory, lines, ending, piece_bytes):
    path = tmp_path_factory.getbasetemp() / "pieces.csv"
    path.write_bytes(ending.join(["a,b,target", *lines]).encode())
    expected = outcome(path)
    with mock.patch.object(pieces, "PIECE_BYTES", piece_bytes):
        assert outcome(path) == expected
