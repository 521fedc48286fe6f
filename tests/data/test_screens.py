"""Conditions, covariates, counts and the choice of variables, from every kind of source."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import abcd_fast as abcd
from abcd_fast import _data as data_of
from abcd_fast._cli import main
from abcd_fast._data.tables import matrix

anndata = pytest.importorskip("anndata")

GENES = ["faint", "KLF1", "flat", "moved", "bright", "dim"]
GUIDES = {"NTg1": "non-targeting", "NTg2": "non-targeting", "k1": "KLF1", "k2": "KLF1", "m1": "MYC"}
SCREEN = {"conditions": "guide", "covariates": ["batch", "age"], "unknown_targets": "keep"}


def screen(seed=0, n=300, depth=1.0):
    """Only `moved` responds to a guide. It is the second faintest gene."""
    rng = np.random.default_rng(seed)
    guide = np.resize(list(GUIDES), n)
    rates = depth * rng.uniform(1, 2, (n, 1)) * [0.2, 1, 0, 0.5, 400, 4]
    rates[guide == "m1", 3] *= 6
    frame = pd.DataFrame(rng.poisson(rates), columns=GENES)
    notes = {"gene": [GUIDES[each] for each in guide], "guide": guide, "age": rng.normal(size=n)}
    return frame.assign(
        **notes, batch=rng.choice(["b", "a", "c"], n), umis=3 * frame.sum(axis=1) + guide.size
    )


def annotated(frame, kind):
    obs = frame.drop(columns=GENES).rename(index=str)
    return anndata.AnnData(kind(frame[GENES].to_numpy(np.float32)), obs, pd.DataFrame(index=GENES))


def read_from(source, frame, folder, **options):
    if source in ("csv", "semicolons", "transposed"):
        form = {"sep": ";", "decimal": ","} if source == "semicolons" else {}
        (frame.T if source == "transposed" else frame).to_csv(folder / "cells", **form)
        return abcd.read_table(folder / "cells", targets="gene", transpose=source == "transposed", **options)
    if source in ("pandas", "polars", "sparse frame"):
        if source == "sparse frame":
            frame = frame.astype(dict.fromkeys(GENES, pd.SparseDtype(int, 0)))
        return abcd.Dataset(
            pl.DataFrame(frame.to_dict("list")) if source == "polars" else frame, "gene", **options
        )
    if source in ("array", "coo"):
        given = {"conditions": frame.guide.tolist(), "covariates": frame[options["covariates"]]}
        given["counts"] = options["counts"] is True or frame.umis.to_numpy()
        values = (np.array if source == "array" else sparse.coo_matrix)(frame[GENES].to_numpy())
        return abcd.Dataset(values, frame.gene, names=GENES, **options | given)
    adata = annotated(frame, sparse.csc_matrix if "csc" in source else sparse.csr_matrix)
    if "file" in source or "backed" in source:
        adata.write_h5ad(folder / "cells.h5ad")
        if "file" in source:
            return abcd.read_table(folder / "cells.h5ad", targets="gene", **options)
        adata = anndata.read_h5ad(folder / "cells.h5ad", backed="r")
    return abcd.Dataset.from_anndata(adata, "gene", **options)


@pytest.mark.parametrize("choice", [{"max_variables": 3}, {"columns": ["KLF1", "moved", "bright"]}])
@pytest.mark.parametrize("counts", [True, "umis"])
@pytest.mark.parametrize(
    "source",
    [
        *("csv", "semicolons", "transposed", "pandas", "polars", "sparse frame", "array", "coo"),
        *("csr", "csc", "csr file", "csc backed"),
    ],
)
def test_every_source_gives_the_same_screen(tmp_path, monkeypatch, source, counts, choice):
    monkeypatch.setattr(matrix, "_BLOCK_ENTRIES", 700)
    frame = screen()
    given = frame.drop(columns="umis") if counts is True else frame
    data = read_from(source, given, tmp_path, counts=counts, **SCREEN, **choice)
    sizes = (frame[GENES].sum(axis=1) if counts is True else frame.umis).to_numpy()
    assert (data.names, data.interventions) == (("KLF1", "moved", "bright"), "auto")
    expected = np.log1p(frame[list(data.names)].to_numpy() * np.median(sizes) / sizes[:, None])
    np.testing.assert_allclose(data.values, expected, rtol=1e-14)
    assert np.array_equal(data.intervened, np.outer(frame.gene == "KLF1", [True, False, False]))
    assert data.conditions == tuple(frame.guide)
    conditions = data_of.conditions_of(data)
    assert conditions.genes == (None, None, "KLF1", "KLF1", "MYC")
    assert conditions.is_control.tolist() == [True, True, False, False, False]
    names, coded = data_of.covariates_of(data)
    assert names == (("batch", "b"), ("batch", "c"), "age", "log size")
    assert np.array_equal(coded.T, [frame.batch == "b", frame.batch == "c", frame.age, np.log(sizes)])


def test_the_command_line_reads_a_screen_as_python_does(tmp_path, monkeypatch):
    screen().to_csv(tmp_path / "cells.csv")
    seen = []
    monkeypatch.setattr(
        "abcd_fast._cli.check.run", lambda options: seen.append(abcd._cli.options.read_data(options))
    )
    flags = "--targets gene --conditions guide --covariates batch,age --counts umis --unknown-targets keep"
    assert main(["check", str(tmp_path / "cells.csv"), *flags.split(), "--max-variables", "3"]) == 0
    expected = abcd.Dataset(screen(), "gene", counts="umis", max_variables=3, **SCREEN)
    assert repr(seen[0]) == repr(expected)
    assert np.array_equal(seen[0].values, expected.values)


def labelled(labels, names=("KLF1", "GATA1", "NKX2-1", "NKX2"), **options):
    return abcd.Dataset(np.zeros((len(labels), len(names))), labels, names=names, **options)


@pytest.mark.parametrize(
    ("gene", "labels"),
    [
        ("KLF1", ["KLF1_1", "KLF1-2", "KLF1g3", "sgKLF1_4", "KLF1 KO", "klf1.sg2", "KLF1-gRNA1", "siKLF1#2"]),
        ("KLF1", ["KLF1_pDS263", "KLF1_+_12996.23-P1P2", "KLF1_1+NT_3", "KLF1_NegCtrl0", "KLF1-/-"]),
        ("GATA1+KLF1", ["GATA1 || KLF1", "KLF1_1_GATA1_2", "KLF1g1|GATA1g1", ("KLF1_2", "GATA1_1")]),
        ("NKX2-1", ["NKX2-1_2", "NKX2-1g1"]),
        (None, ["NT_1", "non-targeting_02", "NTg10", "sgNT", "NTC1", "NegCtrl0", "siControl", "ctrl 2"]),
    ],
)
def test_a_guide_stands_for_its_gene_and_is_its_own_condition(gene, labels):
    data = labelled(labels)
    assert data_of.conditions_of(data).genes == (gene,) * len(labels)
    assert data.interventions == "auto"
    assert {data.names[j] for j in np.flatnonzero(data.intervened.all(axis=0))} == set(
        gene.split("+") if gene else ()
    )


@pytest.mark.parametrize("label", ["KLF12", "KLF1-AS1", "KLF1+2", "WT1", "WT1_1", "KLF1_MYC", "SHKLF1"])
def test_another_gene_is_not_taken_for_a_guide(label):
    with pytest.raises(ValueError, match=r'neither a variable nor a control.*"keep"'):
        labelled(["ctrl", label])


def test_kept_labels_keep_their_measured_targets_and_share_their_genes():
    labels = ["NT", "MYC_1", "MYCg2", "KLF1+MYC", "KLF1_CEBPA", "MYC+ctrl", "Atg5", "drug_A", "NKX2-1"]
    data = labelled(labels, unknown_targets="keep")
    conditions = data_of.conditions_of(data)
    assert conditions.labels == tuple(labels)
    assert conditions.genes == (
        None,
        "MYC",
        "MYC",
        "KLF1+MYC",
        "CEBPA+KLF1",
        "MYC",
        "Atg5",
        "drug_A",
        "NKX2-1",
    )
    assert np.argwhere(data.intervened).tolist() == [[3, 0], [4, 0], [8, 2]]
    assert conditions.is_control.tolist() == [True] + [False] * 8


def test_released_input_states_no_kind_and_has_a_condition_for_each_label_or_set():
    data = labelled(["NT", "klf1", "KLF1", "ctrl", "KLF1+GATA1", ["GATA1", "KLF1"]])
    assert data.interventions is None
    assert data.conditions == ("NT", "KLF1", "KLF1", "ctrl", "GATA1+KLF1", "GATA1+KLF1")
    masked = abcd.Dataset(data.values, intervened=data.intervened, names=data.names)
    assert masked.conditions == ("control", "KLF1", "KLF1", "control", "GATA1+KLF1", "GATA1+KLF1")
    assert vars(masked).keys() == {"values", "intervened", "names"}  # all that a released pickle holds
    assert (masked.interventions, masked.covariates, (data + masked).interventions) == (None, {}, None)


def test_conditions_alone_or_beside_a_mask_tell_drugs_from_controls():
    doses = ["ctrl", "aspirin", "KLF1_1"]
    mask = np.zeros((3, 4), bool)
    mask[2, 0] = True
    for options in ({}, {"intervened": mask, "unknown_targets": "keep"}):
        data = abcd.Dataset(np.zeros((3, 4)), names=["KLF1", *"bcd"], conditions=doses, **options)
        assert data_of.conditions_of(data).genes == (None, "aspirin", "KLF1")
        assert np.array_equal(data.intervened, mask)


def test_dropping_rows_says_how_many():
    with pytest.warns(abcd.AbcdWarning, match="dropped 7 of 9 rows, labelled 'MYC'"):
        data = labelled(["NT", "KLF1", *["MYC"] * 7], unknown_targets="drop")
    assert "7 rows dropped" in repr(data)


def test_joined_batches_are_as_if_read_together_on_the_first_size():
    frames = screen(), screen(1, 40, depth=3).assign(batch="d", guide=lambda f: f.guide.replace("k2", "k3"))
    first = abcd.Dataset(frames[0], "gene", counts="umis", interventions="soft", **SCREEN)
    second = abcd.Dataset(frames[1].iloc[:, ::-1], "gene", counts="umis", **SCREEN)
    both, frame = pickle.loads(pickle.dumps(first + second)), pd.concat(frames)
    expected = np.log1p(frame[GENES].to_numpy() * frames[0].umis.median() / frame[["umis"]].to_numpy())
    np.testing.assert_allclose(both.values, expected, rtol=1e-13)
    assert (both.conditions, both.interventions) == (tuple(frame.guide), "soft")
    assert both.covariates["batch"].tolist() == frame.batch.tolist()
    assert np.array_equal(data_of.conditions_of(both).targets[:, 1], [0, 0, 1, 1, 0, 1])
    names = data_of.covariates_of(first).names
    coded, is_new = data_of.coded_like(both, names, data_of.first_levels(first))
    assert np.array_equal(coded.T, [frame.batch == "b", frame.batch == "c", frame.age, np.log(frame.umis)])
    assert np.array_equal(is_new, frame.batch == "d")
    later = data_of.take_rows(both, np.arange(300, 340))
    assert data_of.conditions_of(later).labels == ("NTg1", "NTg2", "k1", "m1", "k3")
    assert data_of.covariates_of(later).names == ("age", "log size")
    moved = data_of.aligned(data_of.at_count_size(second, data_of.count_size(first)), first.names, "")
    assert np.array_equal(moved.values, later.values)


def test_simulated_rows_join_at_the_average_and_take_the_meaning_of_a_label():
    data = abcd.Dataset(screen(), "gene", counts="umis", **SCREEN)
    made = data_of.trusted_dataset(
        -np.ones((2, 6)), np.zeros((2, 6), bool), data.names, conditions=["m1", None]
    )
    for both, rows in [(data + made, [-2, -1]), (made + data, [0, 1])]:
        conditions = data_of.conditions_of(both)
        assert [conditions.genes[c] for c in conditions.of_row[rows]] == ["MYC", None]
        average = data_of.covariates_of(data).matrix.mean(axis=0)
        np.testing.assert_allclose(data_of.covariates_of(both).matrix[rows], [average] * 2)
        assert (both.values[rows] == -1).all()


def test_a_few_whole_numbers_are_levels_until_a_larger_batch_shows_a_number():
    rng = np.random.default_rng(0)
    few, many = (abcd.Dataset(rng.normal(size=(60, 2)), covariates=np.arange(60) % k) for k in (3, 30))
    assert data_of.covariates_of(few).names == (("covariate 1", 1), ("covariate 1", 2))
    assert data_of.covariates_of(many + few).matrix[:, 0].tolist() == [*range(30)] * 2 + [0, 1, 2] * 20


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": None}, "raw counts and others were not"),
        ({"covariates": ["batch"], "columns": GENES}, "second has 'batch', 'log size'"),
        (
            {"targets": ["KLF1"] * 300, "columns": GENES},
            "'NTg1' has two different targets, nothing and 'KLF1'",
        ),
    ],
)
def test_batches_that_do_not_match_are_not_joined(change, message):
    options = {"targets": "gene", "counts": "umis", "columns": GENES, **SCREEN}
    first, second = abcd.Dataset(screen(), **options), abcd.Dataset(screen(), **options | change)
    with pytest.raises(ValueError, match=message):
        first + second


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"guide": "g"}, {}, "'g' has two different targets, nothing and 'KLF1'"),
        ({"batch": lambda f: f.gene + "!"}, {}, "'batch' copies the conditions"),
        ({"age": lambda f: 1.0 * (f.guide == "k1")}, {}, "'age' copies the conditions"),
        ({"age": lambda f: 2.5 * f.dim + 1}, {}, "'age' copies the variable 'dim'"),
        ({"age": lambda f: f.age.where(f.index != 7)}, {}, "'age' has a missing or infinite value in row 7"),
        ({"age": lambda f: f.age.where(f.index != 7, "old")}, {}, "'age' holds numbers, but also 'old'"),
        ({"batch": lambda f: f.index.map("cell{}".format)}, {}, "'batch' has 300 levels"),
        ({"dim": lambda f: f.dim.where(f.index != 4, -1)}, {}, "'dim' has the negative value -1 in row 4"),
        ({"dim": lambda f: f.dim + 0.5}, {}, "'dim' has the fractional value"),
        ({"umis": lambda f: f.umis * (f.index != 9)}, {}, "row 9 has a size of 0"),
        ({"umis": "many"}, {}, "row 0 has 'many'"),
        (
            {},
            {"covariates": ["bacth"]},
            "covariates names 'bacth', which is not a column: did you mean 'batch'",
        ),
        ({}, {"conditions": "guides"}, "conditions names 'guides'"),
        ({}, {"counts": "size"}, "counts names 'size'"),
        ({}, {"covariates": np.ones((5, 2))}, "has 5 entries, but there are 300 rows"),
        ({}, {"conditions": screen().guide[::-1]}, "conditions has the table's rows in another order"),
        ({}, {"interventions": "gentle"}, "interventions must be one of"),
        ({}, {"max_variables": 0}, "max_variables must be at least 1"),
    ],
)
def test_bad_input_is_named(columns, options, message):
    with pytest.raises(ValueError, match=message):
        abcd.Dataset(
            screen().assign(**columns), "gene", **{"counts": "umis", "columns": GENES} | SCREEN | options
        )


def test_every_gene_that_is_summed_must_hold_counts():
    adata = annotated(screen().assign(dim=lambda f: f.dim - 9 * (f.index == 5)), sparse.csc_matrix)
    with pytest.raises(ValueError, match=r"'dim' has the negative value .* in row 5"):
        abcd.Dataset.from_anndata(adata, "gene", columns=["KLF1"], counts=True, **SCREEN)


def test_options_may_name_the_columns_of_an_array():
    values = np.array([[1, 2, 4], [2, 1, 1], [1, 6, 6]])
    data = abcd.Dataset(values, names=["batch", "a", "b"], covariates="batch", columns=["b"], counts=True)
    np.testing.assert_allclose(data.values[:, 0], np.log1p([4, 3, 3]))
    assert data.covariates["batch"].tolist() == [1, 2, 1]


def test_a_follow_up_without_controls_is_read_but_cannot_stand_alone():
    frame = screen()
    options = {"columns": GENES, **SCREEN}
    later = abcd.Dataset(frame[frame.guide == "k1"].assign(batch="d", guide="k9"), "gene", **options)
    with pytest.raises(ValueError, match=r"no controls.*controls="):
        data_of.require_controls(later)
    with pytest.warns(abcd.AbcdWarning, match=r"level 'd' of the covariate 'batch' has no controls.*'k9'"):
        data_of.require_usable_covariates(abcd.Dataset(frame, "gene", **options) + later)


def test_covariates_that_only_together_copy_a_variable_are_refused():
    values = np.random.default_rng(0).normal(size=(30, 3))
    data = abcd.Dataset(values, covariates=values[:, 1:] @ [[1, 1], [1, -1]], names=list("abc"))
    with pytest.raises(ValueError, match="together copy the variable 'b'"):
        data_of.require_usable_covariates(data)


def test_a_target_past_max_variables_follows_unknown_targets():
    values, labels = np.random.default_rng(0).normal(size=(9, 3)) * [1, 9, 99], [None, "a", "b"] * 3
    mask = abcd.Dataset(values, labels, names=list("abc")).intervened
    for given in ({"targets": labels}, {"intervened": mask}):
        options = {"names": list("abc"), "max_variables": 1, **given}
        with pytest.raises(ValueError, match="Raise max_variables"):
            abcd.Dataset(values, **options)
        data = abcd.Dataset(values, unknown_targets="keep", **options)
        assert (data.names, data_of.conditions_of(data).genes) == (("b",), (None, "a", "b"))
        assert np.array_equal(
            abcd.Dataset(values, unknown_targets="drop", **options).values[:2, 0], values[[0, 2], 1]
        )


def test_a_response_is_found_in_any_units_and_shuffled_labels_choose_nothing():
    rng = np.random.default_rng(0)
    labels, values = np.resize(["ctrl", "drug"], 400), rng.normal(size=(400, 500))
    values[labels == "drug", 3] += 1
    values = values * np.geomspace(1e-3, 1e30, 500) + 1e6
    options = {"unknown_targets": "keep", "max_variables": 3}
    assert abcd.Dataset(values, labels, **options).names == (3, *sorted(np.argsort(values.var(axis=0))[-2:]))
    blind = abcd.Dataset(values, **options).names
    assert abcd.Dataset(values, rng.permutation(labels), **options).names == blind


def test_a_wide_sparse_matrix_is_never_made_dense():
    n, p, rng = 3000, 20_000, np.random.default_rng(0)
    places = np.repeat(np.arange(n), 20), np.where(np.arange(20 * n) % 20, rng.integers(p, size=20 * n), 77)
    counts = sparse.csr_matrix((np.ones(20 * n), places), (n, p))
    tracemalloc.start()
    data = abcd.Dataset(counts, [None, 5] * (n // 2), counts=True, max_variables=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n * p / 20
    assert data.names == (5, 77)
    np.testing.assert_allclose(data.values, np.log1p(counts[:, [5, 77]].toarray()))
