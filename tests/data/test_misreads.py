"""Tables that are not what they seem, and objects as today's libraries make them."""

import re
import warnings
import zipfile
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

import abcd_fast as abcd

anndata = pytest.importorskip("anndata")

GENES = ["GATA1", "KLF1", "HBB", "TAL1"]
RNG = np.random.default_rng(0)
PLAIN = pd.DataFrame(RNG.normal(size=(60, 4)).round(2), [f"c{k}" for k in range(60)], GENES)


@pytest.fixture(params=["file", "frame", "AnnData"])
def read(request, tmp_path):
    def read(frame, **options):
        if request.param == "frame":
            return abcd.Dataset(frame, **options)
        if request.param == "file":
            frame.to_csv(tmp_path / "cells.csv")
            return abcd.read_table(tmp_path / "cells.csv", **options)
        genes = options.get("columns", frame.columns)
        adata = anndata.AnnData(frame[genes].astype(float), obs=frame.drop(columns=genes))
        return abcd.Dataset.from_anndata(adata, **options)

    return read


@pytest.mark.parametrize(
    "titles",
    [
        ["nCount_RNA", "percent_mito", "seurat_clusters", "gem_group"],
        ["total_counts", "pct_counts_mt", "leiden", "Batch"],
    ],
)
def test_one_warning_names_the_bookkeeping_columns(read, titles):
    columns = RNG.integers(5000, size=60), RNG.random(60), RNG.integers(9, size=60), RNG.integers(3, size=60)
    frame = PLAIN.assign(**dict(zip(titles, columns, strict=True)))
    with pytest.warns(abcd.AbcdWarning, match=".*".join([*titles, "covariates=", "columns="])):
        read(frame)
    assert read(frame, columns=GENES, covariates=titles).names == read(frame, columns=GENES).names


def test_a_batch_that_is_left_out_is_named_if_it_moves_the_variables(read):
    batch = np.arange(60) % 3
    frame = PLAIN.add(2 * batch, axis=0).assign(batch=batch)
    with pytest.warns(abcd.AbcdWarning, match="'batch' is not read.*of 4 variables.*covariates="):
        read(frame, columns=GENES)
    assert read(frame, columns=GENES, covariates="batch").covariates["batch"].tolist() == batch.tolist()


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        ([f"ENSG{k:011}" for k in range(12)], ["liver", "lung", "heart", "skin"]),
        ([f"g{k}" for k in range(12)], ["WT_1", "WT_2", "KO_1", "KO_2"]),
        ([*GENES, "Actb", "Myc", "TP53", "EPOR", "JAK2", "SPI1", "CD34", "KIT"], ["A1", "A2", "B1", "B2"]),
    ],
)
def test_genes_in_rows_draw_a_warning(read, rows, columns):
    with pytest.warns(abcd.AbcdWarning, match=r"looks transposed.*(transpose|adata\.T)"):
        read(pd.DataFrame(PLAIN.values[:12], rows, columns))


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        ([f"WT_{k}" for k in range(12)], ["WT1", "REPS1", "RAN", "Cluster of differentiation"]),
        ([f"{row}{k}" for row in "ABCDEF" for k in (1, 2)], ["X1", "X2", "X3", "X4"]),
        ([f"ENSG{k:011}" for k in range(12)], [f"ENSG{k:011}" for k in range(20, 24)]),
    ],
)
def test_clean_tables_draw_none(read, rows, columns):
    assert read(pd.DataFrame(PLAIN.values[:12], rows, columns)).names == tuple(columns)


def test_a_transposed_file_is_read_with_its_header_as_labels(tmp_path):
    path = tmp_path / "genes.tsv"
    path.write_text(
        "id\tgene\tNT_1\tKLF1_1\tKLF1_2\nE1\tHBB\t1.5\t2\t3\nE2\tKLF1\t4\t5\t6\nE3\tTAL1\t7\t?\t9\n"
    )
    data = abcd.read_table(path, transpose=True, columns=["KLF1", "HBB"], targets="gene")
    assert (data.values.tolist(), data.conditions) == (
        [[4, 1.5], [5, 2], [6, 3]],
        ("NT_1", "KLF1_1", "KLF1_2"),
    )
    with pytest.raises(ValueError, match=r"'E3' on line 4 has '\?' under 'KLF1_1'"):
        abcd.read_table(path, transpose=True)


def test_facts_about_genes_are_not_samples_but_an_empty_sample_is(tmp_path):
    (path := tmp_path / "counts").write_text("Geneid,Chr,Length,s1,s2\nHBB,11,628,5,6\nKLF1,19,1600,7,8\n")
    assert abcd.read_table(path, transpose=True).values.tolist() == [[5, 7], [6, 8]]
    path.write_text("gene,s1,s2\nHBB,NA,6\nKLF1,NA,8\n")
    with pytest.raises(ValueError, match="'NA' under 's1'"):
        abcd.read_table(path, transpose=True)


@pytest.mark.parametrize("names", [["1", "2", "3"], ["7157", "1956", "4"], ["0.5", "1.5", "2.25"]])
@pytest.mark.parametrize("cells", [["5", "0", "7"], ["0.5", "1.25", "-3.5"]])
@pytest.mark.parametrize(("quote", "corner"), [('"', []), ("", []), ('"', ['""']), ('"', None)])
@pytest.mark.parametrize("separator", " \t,")
def test_r_tables_whose_names_are_all_numbers(tmp_path, names, cells, quote, corner, separator):
    rows = [[*(corner or ()), *(quote + name + quote for name in names)]]
    rows += [[f"{quote}{k}{quote}"] * (corner is not None) + cells[k:] + cells[:k] for k in (1, 2, 3)]
    (tmp_path / "r.txt").write_text("".join(separator.join(row) + "\n" for row in rows))
    data = abcd.read_table(tmp_path / "r.txt")
    assert data.names == tuple(names)
    assert data.values.tolist() == [list(map(float, row[-3:])) for row in rows[1:]]


def workbook(path, result=None, settings=None, far_cell=False):
    """Cell B3 holds a formula with the saved `result`, if there is one."""
    book = openpyxl.Workbook()
    for row in [["a", "b"], [1.5, 2.5], [0.5, 7 if result is None else "=A3*2"]]:
        book.active.append(row)
    if far_cell:
        book.active.cell(1_048_576, 200).fill = openpyxl.styles.PatternFill("solid", "FFFF00")
    book.save(path / "draft.xlsx")
    with zipfile.ZipFile(path / "draft.xlsx") as draft, zipfile.ZipFile(path / "book.xlsx", "w") as final:
        for name in draft.namelist():
            text = re.sub(r"</f><v ?(/>|></v>)", f"</f><v>{result}</v>", draft.read(name).decode())
            final.writestr(name, text if settings is None else re.sub("<calcPr[^>]*>", settings, text))
    return path / "book.xlsx"


@pytest.mark.parametrize("settings", [None, '<calcPr calcMode="manual" calcOnSave="0"/>', ""])
def test_a_single_formula_with_a_placeholder_is_refused_if_it_is_read(tmp_path, settings):
    path = workbook(tmp_path, 0, settings)
    for columns in (None, ["b"]):
        with pytest.raises(ValueError, match=r"cell B3 .*recalculate"):
            abcd.read_table(path, columns=columns)
    assert abcd.read_table(path, columns=["a"]).values.tolist() == [[1.5], [0.5]]


@pytest.mark.parametrize(("result", "settings"), [(0, '<calcPr calcId="191029"/>'), (1, None)])
def test_a_calculated_formula_is_read(tmp_path, result, settings):
    assert abcd.read_table(workbook(tmp_path, result, settings)).values[1, 1] == result


def test_a_coloured_cell_far_away_is_passed_over(tmp_path):
    assert abcd.read_table(workbook(tmp_path, far_cell=True)).values.tolist() == [[1.5, 2.5], [0.5, 7]]


def annotated(kind=sparse.csr_matrix, **var):
    index = [f"ENSG{k}" for k in range(4)] if var else GENES
    obs = pd.DataFrame({"guide": ["NT", "KLF1"] * 30}, PLAIN.index)
    return anndata.AnnData(kind(PLAIN.values), obs, pd.DataFrame(var, index))


@pytest.mark.parametrize("symbols", [GENES, ["GATA1", "KLF1-like", "HBB", "TAL1"]])
def test_two_columns_of_symbols_that_disagree_are_refused(symbols):
    adata = annotated(nearest=GENES[::-1], symbol=symbols)
    with pytest.raises(ValueError, match=r"'nearest' and 'symbol'.*gene_names="):
        abcd.Dataset.from_anndata(adata, "guide", columns=GENES[:2])
    data = abcd.Dataset.from_anndata(adata, [None] * 60, columns=["HBB"], gene_names="symbol")
    assert np.array_equal(data.values, PLAIN[["HBB"]])


def test_labels_find_their_genes_among_symbols_without_columns():
    adata = annotated(symbol=["HBB", "KLF1", "HBB", ""], same=["HBB", "klf1", "x", "y"])
    data = abcd.Dataset.from_anndata(adata, "guide", unknown_targets="keep")
    assert data.names == ("HBB", "KLF1", "ENSG2", "ENSG3")
    assert data.intervened.sum(axis=0).tolist() == [0, 30, 0, 0]


@pytest.mark.parametrize("form", ["memory", "view", "backed", "h5ad", "zarr"])
@pytest.mark.filterwarnings("ignore:Writing zarr")
def test_genes_in_raw_are_pointed_to_and_read(tmp_path, form):
    if form == "zarr":
        pytest.importorskip("zarr")
    adata, path = annotated(), tmp_path / "cells"
    adata.raw = adata
    adata = adata[:, 2:].copy()
    (adata.write_zarr if form == "zarr" else adata.write_h5ad)(path)
    adata = (
        anndata.read_h5ad(path, backed="r") if form == "backed" else adata[:, 1:] if form == "view" else adata
    )

    def read(**options):
        if form in ("h5ad", "zarr"):
            return abcd.read_table(path, targets="guide", columns=GENES[:2], **options)
        return abcd.Dataset.from_anndata(adata, "guide", columns=GENES[:2], **options)

    with pytest.raises(ValueError, match=r"'GATA1', 'KLF1' are not in X, but are in \.raw: pass raw=True"):
        read()
    assert np.array_equal(read(raw=True).values, PLAIN[GENES[:2]])


@pytest.mark.parametrize("kind", [np.array, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("form", ["backed", "dask", "lazy"])
def test_views_of_matrices_on_disk_or_in_blocks(tmp_path, kind, form):
    adata, path = annotated(kind), tmp_path / "cells.h5ad"
    adata.write_h5ad(path)
    if form == "backed":
        adata = anndata.read_h5ad(path, backed="r")
    elif form == "lazy":
        pytest.importorskip("xarray")
        pytest.importorskip("anndata", minversion="0.12")
        adata = anndata.experimental.read_lazy(path)
    else:
        adata.X = pytest.importorskip("dask.array").from_array(PLAIN.values, (25, 3)).map_blocks(kind)
    rows = [41, 3, 30, 4, 59]
    for source, expected in [(adata, PLAIN), (adata[rows, [3, 1, 0]], PLAIN.iloc[rows, [3, 1, 0]])]:
        data = abcd.Dataset.from_anndata(source, "guide", columns=["KLF1", "TAL1"])
        assert np.array_equal(data.values, expected[["KLF1", "TAL1"]])
        assert data.intervened[:, 0].tolist() == [int(name[1:]) % 2 == 1 for name in expected.index]
        widest = expected.drop(columns="KLF1").var().idxmax()
        assert set(abcd.Dataset(source, "guide", max_variables=2).names) == {"KLF1", widest}


def test_a_missing_filter_names_the_package(tmp_path):
    import h5py

    annotated(np.array).write_h5ad(path := tmp_path / "cells.h5ad")
    with h5py.File(path, "r+") as file:
        del file["X"]
        options = {"chunks": (60, 4), "compression": 32_700, "allow_unknown_filter": True}
        file.create_dataset("X", (60, 4), float, **options).id.write_direct_chunk((0, 0), b"packed")
    with pytest.raises(ValueError, match="pip install hdf5plugin"):
        abcd.read_table(path, targets="guide")
    with pytest.raises(ValueError, match="pip install hdf5plugin"):
        abcd.Dataset(anndata.read_h5ad(path, backed="r"), "guide")


@pytest.mark.parametrize("name", ["collect", "toarray", "obs", "filled", "column_names", "items"])
def test_a_column_may_be_named_like_a_method(name):
    assert np.array_equal(abcd.Dataset(PLAIN.rename(columns={"HBB": name})).values, PLAIN)


def test_an_index_of_arrow_strings_that_names_variables_draws_the_warning():
    dtype = pd.ArrowDtype(pytest.importorskip("pyarrow").string())
    with pytest.warns(abcd.AbcdWarning, match="the index names variables"):
        abcd.Dataset(PLAIN.set_axis(pd.Index(["ctrl", "KLF1"] * 30, dtype=dtype)))


LEARNERS = [
    abcd.gies,
    partial(abcd.igsp, rng=0),
    partial(abcd.bootstrap_posterior, n_dags=2, rng=0),
    partial(abcd.sample_posterior, n_dags=2, rng=0),
]


@pytest.mark.parametrize("learn", LEARNERS)
def test_every_learner_warns_of_few_rows_and_refuses_copies_of_them(learn):
    rows = np.random.default_rng(0).normal(size=(10, 12))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        learn(abcd.Dataset(rows))
    assert "10 rows are too few for 12 variables" in str([each.message for each in caught])
    with pytest.raises(ValueError, match="250 rows are copies of only 5"):
        learn(abcd.Dataset(np.tile(rows[:5], (50, 1))))


def test_a_few_discrete_variables_are_not_copies():
    flips = np.random.default_rng(0).integers(2, size=(250, 3))
    assert abcd.gies(abcd.Dataset(flips)).names == (0, 1, 2)
