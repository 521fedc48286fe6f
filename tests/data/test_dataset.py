import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import abcd_fast as abcd

VALUES = np.array([[1.0, 0, 3], [4, 5, 0], [7, 8, 9], [0, 2, 1]])
NAMES = ("a", "b", "c")
LABELS = [None, "b", "a+c", None]
MASK = np.array([[0, 0, 0], [0, 1, 0], [1, 0, 1], [0, 0, 0]], bool)
COLUMNS = dict(zip(NAMES, VALUES.T, strict=True))


def assert_expected(data):
    assert data.names == NAMES
    for array, expected in [(data.values, VALUES), (data.intervened, MASK)]:
        np.testing.assert_array_equal(array, expected, strict=True)
        assert type(array) is np.ndarray
        assert array.flags.c_contiguous
        assert not array.flags.writeable


@pytest.mark.parametrize(
    "values",
    [
        *(VALUES.astype(dtype) for dtype in ["f2", "f4", ">f8", "g", "i1", "u8", object]),
        np.asfortranarray(VALUES),
        VALUES[::-1].repeat(2, axis=1)[::-1, ::2],
        np.frombuffer(b"x" + VALUES.tobytes(), offset=1).reshape(4, 3),
        np.ma.array(VALUES),
        VALUES.tolist(),
        [list(map(Decimal, row)) for row in VALUES],
        *(kind(VALUES) for kind in [sparse.csr_matrix, sparse.csc_array, sparse.coo_array, sparse.dok_array]),
        np.rec.fromarrays(VALUES.T, names=NAMES),
        COLUMNS,
    ],
)
def test_any_array_gives_the_same_dataset(values):
    assert_expected(abcd.Dataset(values, LABELS, names=NAMES))


@pytest.mark.parametrize("dtype", ["float32", "Float64", "Int8", "category", object, "Sparse[float]"])
@pytest.mark.parametrize("label_dtype", [object, "string", "category"])
def test_any_pandas_frame(dtype, label_dtype):
    frame = pd.DataFrame(COLUMNS).astype(dtype).assign(t=pd.Series(LABELS, dtype=label_dtype))
    frame.index = [9, 9, 3, 0]
    before = frame.copy()
    assert_expected(abcd.Dataset(frame, "t"))
    assert_expected(abcd.Dataset(frame[list(NAMES)], frame["t"]))
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("dtype", [pl.Float32, pl.UInt8, pl.Int128, pl.Decimal(10, 2)])
@pytest.mark.parametrize(
    "labels",
    [pl.Series(LABELS), pl.Series(LABELS, dtype=pl.Categorical), pl.Series([[], ["b"], ["a", "c"], None])],
)
def test_any_polars_frame(dtype, labels):
    assert_expected(abcd.Dataset(pl.DataFrame(COLUMNS).cast(dtype).with_columns(t=labels), "t"))


def test_later_changes_to_the_input_do_not_reach_the_dataset(tmp_path):
    mapped = np.memmap(tmp_path / "values", float, "w+", shape=VALUES.shape)
    for values, wrap in [(VALUES.copy(), np.asarray), (mapped, lambda x: x), (VALUES.copy(), memoryview)]:
        values[:], mask = VALUES, MASK.copy()
        data = abcd.Dataset(wrap(values), intervened=mask, names=NAMES)
        values[:], mask[:] = -1, True
        assert_expected(data)


def test_columns_are_matched_by_name():
    first = abcd.Dataset(VALUES[:2], intervened=MASK[:2], names=NAMES)
    second = abcd.Dataset(VALUES[2:, [1, 2, 0]], LABELS[2:], names=["b", "c", "a"])
    assert_expected(first + second)
    assert_expected(
        abcd.Dataset(pd.DataFrame(COLUMNS), intervened=pd.DataFrame(MASK, columns=NAMES)[["c", "a", "b"]])
    )
    joined = abcd.Dataset([[1, 2]]) + abcd.Dataset(pd.DataFrame([[4, 3]], columns=[1, 0]), [0])
    assert (joined.values.tolist(), joined.intervened[1].tolist()) == ([[1, 2], [3, 4]], [True, False])
    with pytest.raises(ValueError, match="same variables"):
        first + joined


def test_a_dataset_is_frozen_after_pickling_too():
    data = pickle.loads(pickle.dumps(abcd.Dataset(VALUES, LABELS, names=NAMES)))
    assert_expected(data)
    assert repr(data) == "<Dataset: 4 rows (2 setting 'a', 'b', 'c'), 3 variables ('a', 'b', 'c')>"
    with pytest.raises(AttributeError):
        data.names = ()


def test_interventions_serve_as_labels():
    labels = [abcd.Intervention(dict.fromkeys(targets, 1.0)) for targets in ["", "b", "ca", ""]]
    assert_expected(abcd.Dataset(VALUES, labels, names=NAMES))


def test_row_names_that_became_a_column_draw_a_warning():
    with pytest.warns(abcd.AbcdWarning, match="row names"):
        abcd.Dataset({"Unnamed: 0": [0, 1], "a": [3, 1]})


def test_labels_left_in_the_index_draw_a_warning():
    frame = pd.DataFrame(COLUMNS).assign(t=LABELS)
    for indexed in (frame.set_index("t"), frame.set_index("t", append=True)):
        with pytest.warns(abcd.AbcdWarning, match=r"the index names variables \('b'"):
            abcd.Dataset(indexed)
        assert_expected(abcd.Dataset(indexed, indexed.index.get_level_values("t")))


def test_rows_counted_anew_are_matched_by_position():
    assert_expected(abcd.Dataset(pd.DataFrame(COLUMNS, index=[1, 3, 4, 7]), pd.Series(LABELS)))


def test_no_rows_are_allowed():
    assert abcd.Dataset(np.empty((0, 2)), []).intervened.shape == (0, 2)


FRAME = pd.DataFrame(COLUMNS)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([[1, 2], [3, np.inf]], {"names": ["a", "b"]}, "'b' has the infinite value inf in row 1"),
        ([[1, 2], [None, 3]], {}, "column 0 has a missing value .* in row 1"),
        (np.ma.masked_equal(VALUES.astype(int), 5), {}, "column 1 has a missing value .* in row 1"),
        (pd.DataFrame({"a": pd.array([1, None], "Int64")}), {}, "'a' has a missing value .* in row 1"),
        (pl.DataFrame({"a": [True, None]}), {}, "'a' has a missing value .* in row 1"),
        ([[np.nan], [1], [np.nan]], {"targets": ["x", None, 0], "unknown_targets": "drop"}, "in row 2"),
        (FRAME.assign(t=LABELS), {}, "'t' holds 'b' in row 1.*targets='t'"),
        (pl.DataFrame({"a": ["1.5", "low"]}), {}, "'a' holds 'low' in row 1"),
        ([[1, "x"]], {}, "column 1 holds 'x' in row 0"),
        ([[10**400]], {}, "too large"),
        (FRAME.assign(day=pd.Timestamp(0)), {}, "'day' holds datetime"),
        (VALUES * 1j, {}, "real numbers"),
        (FRAME.set_axis(list("aba"), axis=1), {}, "'a' is repeated in the frame, in columns 1 and 3"),
        (FRAME, {"names": ["b", "a", "c"]}, "reorder the frame"),
        (FRAME, {"targets": pd.Series(LABELS)[::-1]}, "another order"),
        (FRAME.set_axis(list("wxyz")), {"targets": pd.Series(LABELS, list("xyzq"))}, "row 0 is 'x', not 'w'"),
        ({"a": FRAME.a, "b": FRAME.b[::-1]}, {}, "column 'b' has the table's rows in another order"),
        (VALUES, {"targets": [{0: True, 1: False}] * 4}, "row 0 has flags"),
        (abcd.Dataset(VALUES), {}, "not Dataset"),
        (FRAME, {"targets": "t"}, "not a column"),
        (VALUES, {"targets": "t"}, "not a data frame"),
        (VALUES, {"targets": [None]}, "1 entries, but there are 4 rows"),
        (VALUES, {"targets": LABELS, "intervened": MASK}, "not both"),
        (VALUES, {"intervened": MASK[:2]}, "must have shape"),
        (VALUES, {"intervened": VALUES}, "is 3.0 for 2 in row 0"),
        (VALUES, {"unknown_targets": "ignore"}, "unknown_targets must be"),
        (VALUES[0], {}, r"not shape \(3,\)"),
        (VALUES[:, :0], {}, "at least one variable"),
        ([[1], [2, 3]], {}, "differ in length"),
        ({"a": [1], "b": [2, 3]}, {}, "'b' has 2 rows"),
        ("cells.csv", {}, "read_table"),
        (pl.LazyFrame(COLUMNS), {}, "collect"),
    ],
)
def test_bad_input_is_named(values, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        abcd.Dataset(values, **options)


def test_a_sparse_matrix_too_large_to_be_dense_is_refused():
    with pytest.raises(MemoryError, match="fewer columns"):
        abcd.Dataset(sparse.coo_array((10**7, 10**6)))
