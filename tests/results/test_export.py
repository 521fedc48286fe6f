import csv
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import abcd_fast as abcd
from abcd_fast._base.export import unguarded
from abcd_fast._cli import main
from examples import chain_posterior

GUARDED = {
    **{
        name: f'="{name}"'
        for name in ("MARCH1", "Sept2", "DEC1", "OCT-4", "007", "2310009E13", "1-Mar", "TRUE")
    },
    **{name: f"'{name}" for name in ("=1+1", "+A1", "-2", "@SUM(A1)", "'q", '1"&A1&"')},
    **{name: name for name in ("MARK2", "p38", "HLA-C", 'a,"b"', "I\N{GREEK SMALL LETTER KAPPA}B")},
}


@pytest.fixture(scope="module")
def awkward():
    posterior = chain_posterior(len(GUARDED), 200, names=list(GUARDED))
    return abcd.evaluate_design(posterior, dict.fromkeys(GUARDED, 1), n_simulations=32, rng=0)


def column(path, title):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return [row[title] for row in csv.DictReader(file)]


@pytest.mark.filterwarnings("error::FutureWarning")
def test_a_design_has_a_row_for_each_intervention(tmp_path):
    data = abcd.LinearGaussian(np.eye(3, k=1), names=list("abc")).sample(100, rng=0)
    posterior = abcd.Posterior([np.eye(3, k=1), np.eye(3, k=-1)], data)
    counts = {"b": 5, abcd.Intervention({"c": 1, "a": 0.5}, sd=0.1): 3, abcd.Intervention({}): 2}
    design = abcd.evaluate_design(posterior, counts, rng=0)
    mean, sd = data.values.mean(0), data.values.std(0)
    expected = {
        "samples": [5, 3, 2],
        "target": ["b", "c", np.nan],
        "value": [mean[1] - 2 * sd[1], 1, None],
        "strength": [-2, (1 - mean[2]) / sd[2], None],
        "target_2": [np.nan, "a", np.nan],
        "value_2": [None, 0.5, None],
        "strength_2": [None, (0.5 - mean[0]) / sd[0], None],
        "sd": [0, 0.1, 0],
    }
    pd.testing.assert_frame_equal(design.to_frame(), pd.DataFrame(expected), atol=1e-6)
    design.to_csv(tmp_path / "design.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "design.csv"), design.to_frame(), rtol=1e-12)


def test_empty_cells_and_empty_tables_change_no_type():
    posterior = chain_posterior(4, names=[7157, 1956, 22, 5])
    idle = abcd.Intervention({})
    frame = abcd.evaluate_design(posterior, {7157: 3, idle: 2}, rng=0).to_frame()
    assert list(map(repr, frame.target)) == ["7157", "nan"]
    frame = abcd.evaluate_design(posterior, {idle: 2}, rng=0).to_frame()
    assert frame.dtypes.tolist() == [np.int64, object, float, float, float]
    assert posterior.to_frame(min_probability=1).dtypes.tolist() == [object] * 2 + [float] * 2 + [
        np.int64,
        float,
        float,
    ]


@pytest.mark.parametrize("name", ["edges.xlsx", "edges.csv.GZ"])
def test_csv_is_not_written_under_the_name_of_another_format(tmp_path, name):
    with pytest.raises(ValueError, match="would hold plain CSV"):
        chain_posterior(4, names=list("abcd")).to_csv(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_edges_of_a_chain_as_frame_and_graph():
    posterior = chain_posterior(4, names=list("abcd"))
    likely = {("b", "a"): 0.75, ("c", "d"): 0.75, ("b", "c"): 0.5, ("c", "b"): 0.5}
    frame = posterior.to_frame()
    assert frame.probability.tolist() == [0.75, 0.75, 0.5, 0.5, 0.25, 0.25]
    assert (frame.probability + frame.reverse == 1).all()
    assert list(zip(frame.source, frame.target, strict=True))[:4] == list(likely)
    graph = posterior.to_networkx(min_probability=0.5)
    assert {(a, b): q for a, b, q in graph.edges(data="probability")} == likely
    assert list(frame) == ["source", "target", "probability", "reverse", "sign", "effect", "effect_sd"]
    assert graph.edges["b", "c"] == frame.iloc[2].drop(["source", "target", "reverse"]).to_dict()
    assert abs(graph.edges["b", "c"]["effect"] - 0.8) < 4 * graph.edges["b", "c"]["effect_sd"] < 0.05
    assert list(posterior.to_networkx(min_probability=1)) == list("abcd")
    with pytest.raises(ValueError, match="min_probability"):
        posterior.to_frame(min_probability=50)


def test_the_command_line_writes_effects_and_shifts(tmp_path):
    guides = np.repeat(["control", "a_1"], 300)
    noise = np.random.default_rng(0).normal(size=(600, 2)) - np.outer(guides == "a_1", [2, 0])
    table = pd.DataFrame(noise @ [[1, -0.7], [0, 1]], columns=["a", "b"]).assign(guide=guides)
    table.to_csv(tmp_path / "cells.csv", index=False)
    files = [f"--{kind}-csv={tmp_path / kind}.csv" for kind in ("effects", "shifts")]
    main(["design", str(tmp_path / "cells.csv"), "--targets=guide", "--samples=5", "--seed=0", *files])
    effect, dose = (pd.read_csv(tmp_path / f"{kind}.csv").iloc[0] for kind in ("effects", "shifts"))
    assert (effect["source"], effect["target"], dose["condition"]) == ("a", "b", "a_1")
    assert (effect["mean"], dose["size"]) == pytest.approx((-0.7, -2), abs=4 * np.sqrt(2 / 300))


def test_only_names_at_risk_are_guarded(tmp_path, awkward):
    awkward.to_csv(tmp_path / "guarded.csv")
    awkward.to_csv(tmp_path / "plain.csv", spreadsheet=False)
    awkward.posterior.to_csv(tmp_path / "edges.csv")
    assert column(tmp_path / "guarded.csv", "target") == list(GUARDED.values())
    assert set(column(tmp_path / "edges.csv", "source")) == set(GUARDED.values())
    assert column(tmp_path / "plain.csv", "target") == list(GUARDED) == list(map(unguarded, GUARDED.values()))
    assert (tmp_path / "guarded.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert (tmp_path / "plain.csv").read_bytes().startswith(b'"samples"')


@pytest.mark.filterwarnings("ignore:Workbook contains no default style")
@pytest.mark.skipif(not shutil.which("ssconvert"), reason="needs the spreadsheet Gnumeric")
def test_a_real_spreadsheet_keeps_the_names(tmp_path, awkward):
    def opened(spreadsheet):
        awkward.to_csv(tmp_path / "design.csv", spreadsheet=spreadsheet)
        subprocess.run(["ssconvert", "--recalc", "design.csv", "design.xlsx"], cwd=tmp_path, check=True)
        sheet = openpyxl.load_workbook(tmp_path / "design.xlsx", data_only=True).active
        return [cell.value for cell in sheet["B"][1:]]

    assert opened(True) == list(GUARDED)
    assert opened(False) != list(GUARDED)


def test_notebook_tables_escape_names():
    names = ["<script>alert(1)</script>", "a&b", "$x$"]
    posterior = chain_posterior(3, names=names)
    design = abcd.evaluate_design(posterior, dict.fromkeys(names, 1), query=abcd.Parents(names[0]), rng=0)
    for result in (posterior, design):
        page = ElementTree.fromstring(result._repr_html_())
        assert page.find(".//script") is None
        assert all(name in "".join(page.itertext()) for name in names)
        assert "$x$" not in result._repr_html_()


def test_a_long_notebook_table_is_cut(awkward):
    page = ElementTree.fromstring(awkward.posterior._repr_html_())
    assert len(page.findall(".//tbody/tr")) == 20
    assert f"{2 * (len(GUARDED) - 1) - 20} more edges" in page[-1].text


def test_without_pandas(monkeypatch, awkward):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        awkward.to_frame()
