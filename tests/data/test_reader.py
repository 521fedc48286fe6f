import bz2
import csv
import gzip
import io
import lzma
import runpy
import subprocess
import sys
from decimal import Decimal, localcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abcd_fast as abcd

read_any_bytes = runpy.run_path(str(Path(__file__).with_name("fuzz_reader.py")))["read_any_bytes"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reader") / "table.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return abcd.read_table(path, **options)

    return read


NAMES = ["Raf", "HLA-A", "G_1", "Mék", "p 38", "a,b", 'x"y', "β;γ"]  # noqa: RUF001
FINITE = st.floats(allow_nan=False, allow_infinity=False)


@settings(max_examples=400)
@given(st.data())
def test_any_way_of_saving_gives_the_same_dataset(read, draw):
    def pick(*choices):
        return draw.draw(st.sampled_from(choices))

    names = draw.draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True))
    n, p = pick(1, 2, 5), len(names)
    values = np.reshape(draw.draw(st.lists(FINITE, min_size=n * p, max_size=n * p)), (n, p))
    values[-1, -1] = 0.25  # settles the decimal mark
    mask = np.reshape(draw.draw(st.lists(st.booleans(), min_size=n * p, max_size=n * p)), (n, p))
    mark, control, pad = pick(".", ","), pick("", "ctrl", "NA"), pick("", " ")
    rows = [list(names), *([pad + repr(x).replace(".", mark) + pad for x in row] for row in values.tolist())]
    labelled = pick(True, False)
    if labelled:
        place = pick(0, 1, p)
        labels = ["target", *("+".join(np.array(names)[row]) or control for row in mask)]
        for row, label in zip(rows, labels, strict=True):
            row.insert(place, label)
    if corner := pick(None, [""], ["Unnamed: 0"]):
        stem = pick("", "cell")
        rows = [corner + rows[0], *([f"{stem}{k}", *row] for k, row in enumerate(rows[1:]))]
    tail = pick([], [""])
    rows = [row + tail for row in rows]
    rows.insert(pick(0, 1, 2), pick([], [""] * p, ["  "]))
    rows = pick([], [["Screen of May, plate 3"], []], [["# made by a cytometer"]]) + rows
    text = io.StringIO()
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(
        text, delimiter=pick(*",;\t|"), lineterminator=pick("\n", "\r\n", "\r"), quoting=quoting
    ).writerows(rows)
    content = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"))

    data = read(
        pick(bytes, bytes, gzip.compress, bz2.compress)(content), targets="target" if labelled else None
    )
    assert data.names == tuple(names)
    assert data.values.tobytes() == values.tobytes()
    assert np.array_equal(data.intervened, mask & labelled)


@settings(max_examples=300)
@given(
    st.binary(max_size=1), st.text('ab01.,;\t \n\r"e-+#', max_size=40), st.sampled_from(["", "a,b,target\n"])
)
def test_any_text_gives_a_dataset_or_advice(choice, text, header):
    read_any_bytes(choice + (header + text).encode())


def test_numbers_are_rounded_as_python_rounds_them(read):
    rng = np.random.default_rng(0)
    numbers = (rng.standard_normal(5000) * 10.0 ** rng.integers(-12, 25, 5000)).tolist()
    cells = [
        f"{x:.{digits}{style}}"
        for x in numbers
        for digits, style in [(6, "g"), (17, "g"), (18, "e"), (22, "f")]
    ]
    with localcontext() as context:
        context.prec = 2000
        for x in [*numbers, 5e-324, 1e-310, 1e300]:
            halfway = (Decimal(x) + Decimal(np.nextafter(x, np.inf))) / 2
            cells += [f"{halfway:.18e}", f"{halfway:e}"]
    cells += [
        "9007199254740993." + "0" * 900 + "1",
        "0." + "0" * 900 + "1e901",
        "1e-" + "9" * 30,
        "-0",
        "+.5",
        "5.",
    ]
    data = read("x\n" + "\n".join(cells))
    assert data.values.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@pytest.mark.parametrize(
    "content",
    [
        '"a" "b" "target"\n"1" 1.5 2000 NA\n"2" -3 4 "b"\n',
        '"a"\t"b"\t"target"\n"r1"\t1.5\t2000\t\n"r2"\t-3\t4\t"b"\n',
        '"";"a";"b";"target"\n"1";1,5;2000;NA\n"2";-3;4;"b"\n',
        "  a     b  target\n 1.5  2000  ctrl\n  -3     4     b\n",
        "sep=:\na:b:target\n1.5:2000:\n-3:4:b",
        "a,b,target\n1.5,2000,,\n-3,4,b,\n\x1a",
        'a,b,target\n1.5,"2,000.0",\n\N{MINUS SIGN}3,4,b\n',
        "a;b;target\n1,5;2.000,0;\n-3;4;b\n",
        "a;b;target\n1,5;2\N{NO-BREAK SPACE}000;\n-3;4;b\n",
        "Rows,2\nDate,May\n,,\nGroup,Group,\na,b,Target \n1.5,2000,\n-3,4,B\n",
        ",,,\n,a,b,target\n,1.5,2000,\n,-3,4,b\n",
        "barcode,a,b,target\nAAAC-1,1.5,2000,\nAAAG-1,-3,4,b\n",
        "a,b,target\n1.5\xa0,\xa02000,\n-3,4,b\xa0\n",
        "a,b,target\n1.5,2000,[]\n-3,4,['b']\n",
        lzma.compress(b"a,b,target\n1.5,2000,\n-3,4,b\n"),
    ],
)
def test_tables_from_r_spreadsheets_and_instruments(read, content):
    data = read(content, targets="target")
    assert data.names == ("a", "b")
    assert data.values.tolist() == [[1.5, 2000], [-3, 4]]
    assert data.intervened.tolist() == [[False, False], [False, True]]


@pytest.mark.parametrize(
    ("content", "names", "values"),
    [
        ("a,b\n1,5\n2,7\n", ("a", "b"), [[1, 5], [2, 7]]),
        ("a\n1,5\n2,7\n", ("a",), [[1.5], [2.7]]),
        ("a b\n1 234\n7 567\n", ("a", "b"), [[1, 234], [7, 567]]),
        ("# a b\n1.5 2\n", ("a", "b"), [[1.5, 2]]),
        ("# a,b\n1.5,2\n", ("a", "b"), [[1.5, 2]]),
        ("a;b\n1,234;7\n", ("a", "b"), [[1.234, 7]]),
        ('a,b\n"1,234","1,234,567"\n', ("a", "b"), [[1234, 1234567]]),
        ("7157,1956,4\n.5,1.0,.2\n", ("7157", "1956", "4"), [[0.5, 1, 0.2]]),
        (",0,1\n0,5,6\n1,7,8\n", ("0", "1"), [[5, 6], [7, 8]]),
        ("Rows,1\nx,y,z\n1,2,3\n", ("x", "y", "z"), [[1, 2, 3]]),
        ("# by Jo, on Monday\nx,y\n1,2\n", ("x", "y"), [[1, 2]]),
        ("Operator,Jo\r\nDay,Monday\r\n,\r\nx,y\r\n1,2\r\n", ("x", "y"), [[1, 2]]),
        ("x\n1e308\n-1e308\n0\n", ("x",), [[1e308], [-1e308], [0]]),
        ("x,y\n\n1,2\n", ("x", "y"), [[1, 2]]),
        ("n\tx\n7\t1.234\n5\t2.000\n", ("n", "x"), [[7, 1.234], [5, 2]]),
        ("a,b\n", ("a", "b"), []),
    ],
)
def test_small_tables_that_could_be_read_two_ways(read, content, names, values):
    data = read(content)
    assert (data.names, data.values.tolist()) == (names, values)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a,b\r\n1,2\r\n\r\n3,\r\n", {}, r"column 'b' has a missing value on line 4: fill in"),
        ("a,b\n1,2\n3,NA\nNA,4\n", {}, r"'b' has a missing value \('NA'\) on line 3.*2 rows"),
        ("a,b\n1,2\n3,1e999\n", {}, r"'b' has '1e999' on line 3, which is not a finite number"),
        ("a,b\n1,2\n3,1_0\n", {}, r"'b' has '1_0' on line 3"),
        (
            "a,b,kind\n1,2,\n3,4,a\n",
            {},
            r"'kind' holds text, such as 'a' on line 3.*targets='kind'.*columns=",
        ),
        ("a,b,c\n1,2,\n3,4,\n", {}, r"'c' is empty"),
        ("a,b\nmg,ml\n1,2\n", {}, r"line 2 holds no numbers.*units"),
        ("a,b,t\nmg,ml,\n1,2,a\n", {"targets": "t"}, r"line 2 holds no numbers.*units"),
        ("a,b\r\r\nmg,ml\r\r\n1,2\r\r\n", {}, r"holds no numbers.*units"),
        ("sample,a\nx,1\nx,2\n", {}, r"'sample' holds text"),
        (
            "a,b,t\n1,2,a\nb,a,t\n3,4,\n",
            {"targets": "t", "unknown_targets": "drop"},
            "line 3 repeats the header",
        ),
        (
            ",c1,c2\r\na,1,2\r\nb,3,4\r\n",
            {"columns": ["b"]},
            r"'b' is not a column, but starts line 3.*transpose",
        ),
        ("a,b\n1,2\n", {"columns": ["x", "a", "y", "z"]}, r"'x', which is not a column \(nor are 'y', 'z'\)"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 3.5\n", {}, "Matrix Market"),
        ('[{"a":1,"b":2}]', {}, "is JSON"),
        (gzip.compress(b"X\n\0\0\0\3"), {}, "write.csv"),
        ("#\na\tb\tlongname: 02\ta\n", {"targets": "t"}, "not a column"),
        ("a,b,a\n1,2,3\n", {}, r"'a' is repeated in the header, in columns 1 and 3"),
        ("a,t,t\n1,a,\n", {"targets": "t"}, r"'t' could be any of the columns 2, 3"),
        ("a,b\n1,2\n3\n4,5\n", {}, r"header has 2 fields, but line 3 has 1"),
        ("a,b,t\n1,2,\n3,4,a,b\n", {"targets": "t"}, r"line 3 has 4.*quotes"),
        ("a,b\n1.5,2,3\n4.5,5,6\n", {}, r"line 2 has one field more than the header"),
        (
            "a,b,t,\n1,2,a,\n3,4,a,b\n",
            {"targets": "t", "columns": ["a", "b"]},
            "'b' on line 3 follows the label",
        ),
        ("a,,c\n1,2,3\n", {}, r"column 2 .* has no name"),
        ('a,t\n1,"a\n2,a\n3,"a"\n', {"targets": "t"}, r"line 2 opens a quote"),
        (
            "a;b\n1,5;2\n3;4.5\n",
            {},
            r"mixes decimal points \('4.5' on line 3\) and commas \('1,5' on line 2\)",
        ),
        ("a\tb\n1,234\t7\n", {}, r"'1,234' on line 2 could part decimals or thousands.*decimal="),
        ("a;b\n1.234;987\n", {}, r"'1.234' on line 2 could part"),
        ("a;b\n1.234;0,5\n", {}, r"'1.234' on line 2 could part"),
        ("5,3\n1,2\n", {}, r"line 1 holds whole numbers, which could be names or data"),
        ("a,target\n1,a\n", {"targets": "targt"}, r"did you mean 'target'"),
        ("a,b\n1,2\n", {"columns": ["a", "a"]}, r"lists 'a' twice"),
        ("t\na\n", {"targets": "t"}, r"no variable to read"),
        ("a,b\n1,2\n", {"sheet": "x"}, r"sheet='x' does not apply"),
        ("a,b\n1,2\n", {"encoding": "klingon"}, r"encoding must name"),
        ("a,b\n1,2\n".encode("utf-16")[:-1], {}, r"not valid utf-16"),
        ("a,b\n1,2\n3,\0\n", {}, r"line 3 holds a NUL"),
        (" \n,,\n", {}, r"is empty"),
        (gzip.compress(b"a,b\n1,2\n")[:-6], {}, r"gzip file is damaged.*fetch it again"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, r"save it as xlsx"),
        (b"PK\x03\x04 cut", {}, r"not a sound xlsx"),
    ],
)
def test_a_fault_is_named_with_its_place_and_the_way_out(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "options", "message", "names"),
    [
        ("Mék,b\n1,2\n".encode("cp1252"), {}, "Windows-1252", ("Mék", "b")),
        ("1,2\n3.5,4\n", {}, "whole numbers, which are read as names", ("1", "2")),
        ("a,b\n7,2,5\n3,4,5\n", {}, "the header lacks a field", ("a", "b")),
        ("a,b\n1,2\n\nw,x,y,z\n5,6,7,8\n", {}, "numbers on line 2 are left out", tuple("wxyz")),
        ("1.5,2\n3,4\n", {}, "numbers, not names", (0, 1)),
        ("a,b,t\n1,2\n3,4,a\n", {"targets": "t"}, "line 2 ends before its label", ("a", "b")),
        ("X,a\n1,.5\n2,.1\n3,.7\n", {}, "'X' only counts the rows", ("X", "a")),
        ("index,a\n0,.5\n4,.1\n9,.7\n", {}, "'index' seems to number rows", ("index", "a")),
        ("a,Replicate\n.5,1\n.1,2\n.7,1\n", {}, "'Replicate' seems to number", ("a", "Replicate")),
        ("a,b,t\n" + "1,2,\n" * 50 + "3,4,b\n", {"columns": ["a"]}, "pass targets='t'", ("a",)),
        ("Sample:,a\ns1,1\ns2,3\nMean,2\n", {}, "'Mean' on line 4 is read as a sample", ("a",)),
        ("a,note\n1,\n3,\n2,Mean\n", {"columns": ["a"]}, "'Mean' on line 4", ("a",)),
        ("t,a,b\na,1,2\n,1,2\n,1,2\nb,3,4\n,3,4\n,3,4\n", {"targets": "t"}, "fill it down", ("a", "b")),
        ("1-Mar,a\n1,2\n", {}, "holds dates", ("1-Mar", "a")),
        (",AAACCTGAGCGT-1\nTP53,1\n", {}, "barcodes.*transpose", ("AAACCTGAGCGT-1",)),
        ("a\tb\n1.204\t12\n987\t15.300\n", {}, "'1.204' on line 2 is read as a decimal", ("a", "b")),
        (",a\n0.5,1\n", {}, "left out as row names", ("a",)),
        (",a,b\nctrl,1,2\nb,3,4\n", {}, "pass targets=''", ("a", "b")),
        (",a,b\nr1,1,2\nTotal,1,2\n", {}, "'Total' on line 3 is read as a sample", ("a", "b")),
    ],
)
def test_a_guess_draws_a_warning(read, content, options, message, names):
    with pytest.warns(abcd.AbcdWarning, match=message):
        assert read(content, **options).names == names


def test_options_settle_what_the_file_leaves_open(read):
    assert read("a\tb\n1,234\t7\n", decimal=",").values.tolist() == [[1.234, 7]]
    assert read("a\tb\n1,234\t7\n", decimal=".").values.tolist() == [[1234, 7]]
    assert read("ген,b\n1,2\n".encode("cp1251"), encoding="cp1251").names == ("ген", "b")
    assert read(",a,b\nctrl,1,2\nb,3,4\n", targets="").intervened.tolist() == [[False, False], [False, True]]


def test_labels_from_another_file_must_be_in_the_order_of_the_rows(read):
    content, labels = ",a,b\nx,1,2\ny,3,4\n", pd.Series({"y": "b", "x": "ctrl"})
    with pytest.raises(ValueError, match="row 0 is 'y', not 'x'"):
        read(content, targets=labels)
    assert read(content, targets=labels.loc[["x", "y"]]).intervened.tolist() == [
        [False, False],
        [False, True],
    ]


def test_rows_that_set_a_column_left_out_are_not_observations(read):
    content = "a,WT,note,b,t\n1,2,x,3,a\nNA,5,y,6,WT\n7,8,z,9,a+WT\n"
    with pytest.raises(ValueError, match=r"'WT' \(1 row\).*columns="):
        read(content, targets="t", columns=["b", "a"])
    data = read(content, targets="t", columns=iter(["b", "a"]), unknown_targets="drop")
    assert (data.values.tolist(), data.intervened.tolist()) == ([[3, 1]], [[False, True]])


@pytest.mark.parametrize(("n", "p"), [(3000, 90), (12, 6000)])
def test_long_and_wide_tables_from_pandas(read, n, p):
    rng = np.random.default_rng(1)
    values, targets = rng.standard_normal((n, p)), rng.integers(p, size=n)
    frame = pd.DataFrame(values).assign(target=np.where(targets % 3, targets, np.nan))
    data = read("Exported,2024\n" * 20 + frame.to_csv(), targets="target")
    assert data.names == tuple(map(str, range(p)))
    assert np.array_equal(data.values, values)
    assert np.array_equal(data.intervened, (targets[:, None] == np.arange(p)) & (np.arange(p) % 3 > 0))


def test_reading_a_csv_imports_nothing_heavy(tmp_path):
    (tmp_path / "a.csv").write_text("a,b\n1,2\n")
    code = "import sys, abcd_fast; abcd_fast.read_table(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.csv"], text=True).split()
    assert "abcd_fast._data.files.scanner" in modules
    assert not {"pandas", "scipy", "openpyxl", "anndata"} & set(modules)
