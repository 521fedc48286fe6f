import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import abcd_fast as abcd

anndata = pytest.importorskip("anndata")

COUNTS = np.arange(20, dtype=np.float32).reshape(5, 4) % 7
LABELS = ["ctrl", "A", "C+ctrl", "WT", "A+B"]
CHOICE = {"columns": ["C", "A"], "unknown_targets": "drop"}


def annotated(kind):
    obs = pd.DataFrame({"guide": pd.Categorical(LABELS)}, index=list("vwxyz"))
    var = pd.DataFrame(index=["A", "B", "C", "WT"])
    return anndata.AnnData(kind(COUNTS), obs, var, layers={"twice": kind(2 * COUNTS)})


@pytest.mark.parametrize("kind", [np.array, sparse.csr_matrix, sparse.csc_matrix, sparse.csr_array])
@pytest.mark.parametrize(("layer", "factor"), [(None, 1), ("twice", 2)])
def test_every_storage_gives_the_same_dataset(tmp_path, kind, layer, factor):
    adata, path = annotated(kind), tmp_path / "cells.h5ad"
    adata.write_h5ad(path, compression="gzip")
    backed = anndata.read_h5ad(path, backed="r")
    sources = [adata, adata[[0, 1, 2, 4]], backed, backed[:4]]
    results = [abcd.Dataset.from_anndata(source, "guide", layer=layer, **CHOICE) for source in sources]
    for data in [*results, abcd.read_table(path, targets="guide", layer=layer, **CHOICE)]:
        assert data.names == ("C", "A")
        assert np.array_equal(data.values, factor * COUNTS[:3, [2, 0]])
        assert data.intervened.tolist() == [[False, False], [False, True], [True, False]]


def test_the_constructor_takes_every_gene():
    data = abcd.Dataset(annotated(sparse.csr_matrix), "guide")
    assert np.array_equal(data.values, COUNTS)
    assert data.intervened.sum(axis=0).tolist() == [2, 1, 1, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"targets": "guide", "columns": ["A", "C"]}, r"'WT' \(1 row\), 'A\+B' \(1 row\).*columns="),
        ({"targets": "guides"}, "did you mean 'guide'"),
        ({"columns": ["D"]}, "'D', which is not a column"),
        ({"layer": "raw"}, "no layer 'raw'.*'twice'"),
    ],
)
def test_bad_choices_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        abcd.Dataset.from_anndata(annotated(np.array), **options)


def test_labels_and_masks_in_another_order_are_refused():
    adata = annotated(np.array)
    with pytest.raises(ValueError, match="targets has the table's rows in another order"):
        abcd.Dataset.from_anndata(adata, adata.obs.guide.sort_values())
    with pytest.raises(ValueError, match="intervened has the table's rows in another order"):
        abcd.Dataset(adata, intervened=adata.to_df()[::-1] > 5)


def test_forgotten_targets_draw_a_warning_unless_only_controls_are_left():
    adata = annotated(np.array)
    with pytest.warns(abcd.AbcdWarning, match="pass targets='guide'"):
        abcd.Dataset.from_anndata(adata, columns=["C"])
    assert len(abcd.Dataset.from_anndata(adata[adata.obs.guide == "ctrl"])) == 1


def test_genes_are_found_by_their_symbols_in_var(tmp_path):
    adata, path = annotated(sparse.csr_matrix), tmp_path / "cells.h5ad"
    adata.var = pd.DataFrame({"kind": "RNA", "symbol": adata.var_names}, [f"ENSG{k}" for k in range(4)])
    adata.write_h5ad(path)
    for data in (
        abcd.Dataset.from_anndata(adata, "guide", **CHOICE),
        abcd.read_table(path, targets="guide", **CHOICE),
    ):
        assert data.names == ("C", "A")
        assert np.array_equal(data.values, COUNTS[:3, [2, 0]])
        assert data.intervened.tolist() == [[False, False], [False, True], [True, False]]


def test_a_damaged_file_is_named(tmp_path):
    path = tmp_path / "cells.h5ad"
    annotated(np.array).write_h5ad(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ValueError, match="damaged"):
        abcd.read_table(path)


def test_only_the_chosen_genes_are_made_dense(tmp_path):
    n, n_genes = 5000, 10_000
    adata, path = (
        anndata.AnnData(sparse.eye(n, n_genes, format="csr", dtype=np.float32)),
        tmp_path / "wide.h5ad",
    )
    adata.write_h5ad(path)
    tracemalloc.start()
    results = [
        abcd.Dataset.from_anndata(adata, columns=["4999", "0"]),
        abcd.read_table(path, columns=["4999", "0"]),
    ]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * n * n_genes / 25
    for data in results:
        assert np.argwhere(data.values).tolist() == [[0, 1], [4999, 0]]
