import csv
import gzip
import io

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abcd_fast as abcd
from abcd_fast._cli import main
from abcd_fast._posterior.sampling.known_edges import with_known_edges

NAMES = ("GATA1", "KLF1", "HLA-A", "p 38", "a,b")
PAIRS = [("GATA1", "KLF1"), ("HLA-A", "KLF1")]


def required(edges, names=NAMES):
    prior = with_known_edges(0.25, names, required_edges=edges)
    assert set(prior.flat) <= {0.25, 1}
    return {(names[i], names[j]) for i, j in np.argwhere(prior == 1)}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("edges") / "edges"

    def saved(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@settings(max_examples=200, derandomize=True)
@given(st.data())
def test_any_way_of_saving_gives_the_same_edges(saved, draw):
    def pick(*choices):
        return draw.draw(st.sampled_from(choices))

    edges = draw.draw(
        st.lists(st.permutations(NAMES).map(lambda names: tuple(names[:2])), min_size=1, max_size=4)
    )
    case = pick(str, str.lower, str.upper, " {} ".format)
    rows = [[case(name) for name in edge] for edge in edges]
    header = pick(None, ["source", "target"], ["TF", "Target gene"], ["From", "To"], ["#regulator", "target"])
    if header:
        order = pick([0, 1], [1, 0], [2, 0, 1], [0, 2, 1])
        rows = [
            [[*row, note][j] for j in order]
            for row, note in zip([header, *rows], ["score", *"1234"], strict=False)
        ]
        if corner := pick(None, [[]], [[""]]):
            rows = [corner[0] + rows[0], *([str(k), *row] for k, row in enumerate(rows[1:]))]
    tail = pick([], [""])
    rows = [row + tail for row in rows] if len(rows[0]) == len(rows[-1]) else rows
    rows.insert(pick(1, 2), pick([], ["# checked in May"]))
    rows = pick([], [["Curated regulons, export of 3 March"], []], [["# KLF1 and others"]]) + rows
    separator, text = pick(*",;\t| "), io.StringIO()
    text.write(pick("", f"sep={separator}\n"))
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(text, delimiter=separator, lineterminator=pick("\n", "\r\n", "\r"), quoting=quoting).writerows(
        rows
    )
    content = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16"))
    assert required(saved(pick(bytes, gzip.compress)(content))) == set(edges)


@pytest.mark.parametrize(
    "content",
    [
        "source\ttarget\tsource_genesymbol\ttarget_genesymbol\nP1\tP2\tGATA1\tKLF1\nP3\tP2\tHLA-A\tKLF1\n",
        "source,tf,confidence,target\nChIP,GATA1,A,KLF1\npaper,HLA-A,B,KLF1\n",
        "Target,Controller\nKLF1,GATA1\nKLF1,HLA-A\n",
        "Targets of GATA1 and others, May\n\nTF,Target\nGATA1,KLF1\nHLA-A,KLF1\n",
        "Targets of GATA1 and others\n\nGATA1 KLF1\nHLA-A KLF1\n",
        "# source target\nGATA1 KLF1\nHLA-A KLF1\n",
        "Exported, May\n\n,GATA1,KLF1\n,HLA-A,KLF1\n",
    ],
)
def test_tables_as_databases_export_them(saved, content):
    assert required(saved(content)) == set(PAIRS)


def test_the_sheet_of_edges_is_found_past_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Made in", 2024, 5])
    sheet = book.create_sheet("edges")
    for row in [["Regulons"], [], ["TF", "Target"], *PAIRS]:
        sheet.append(row)
    book.save(tmp_path / "edges.xlsx")
    assert required(tmp_path / "edges.xlsx") == set(PAIRS)


def test_one_warning_counts_what_is_left_out(saved):
    content = "Regulons, 3 March\n\nTF\tTarget\tscore\nGATA1\tEPOR\t1\nGata1\tKlf1\t.9\nGATA1\tGATA1\t.8\n"
    with pytest.warns(abcd.AbcdWarning, match=r"1 self-edge.*1 edge with an unmeasured.*'EPOR'") as caught:
        assert required(saved(content)) == {PAIRS[0]}
    assert len(caught) == 1


@pytest.mark.parametrize(
    "edges",
    [
        *(PAIRS, set(PAIRS), np.array(PAIRS), nx.DiGraph(PAIRS), nx.DiGraph(PAIRS).edges(data=True)),
        *(pd.DataFrame(PAIRS), pd.DataFrame(PAIRS, columns=["from", "to"]).assign(w=1).iloc[:, ::-1]),
        pl.DataFrame(PAIRS, ["TF", "target"], orient="row"),
        {"GATA1": ["KLF1"], "hla-a": "KLF1"},
    ],
)
def test_edges_as_python_holds_them(edges):
    assert required(edges) == set(PAIRS)


def test_a_number_is_a_name_and_never_a_position():
    assert required([(2, "0")], (2, 1, 0)) == required(pd.DataFrame([(2, 0)]), (2, 1, 0)) == {(2, 0)}


@pytest.mark.parametrize(
    "tiers", [[["c"], "b", ("a", "d")], {"a": 9, "d": 9, "c": 1, "b": 2}, ["c", "b", ["a", "d"]]]
)
def test_no_edge_leads_to_an_earlier_tier_and_the_rest_of_the_prior_stays(tiers):
    others = np.arange(1, 26).reshape(5, 5) / 30
    prior = with_known_edges(others, tuple("abcde"), tiers=tiers, forbidden_edges=nx.Graph([("e", "a")]))
    np.fill_diagonal(others, 0)
    for source, target in ["ab", "ac", "db", "dc", "bc", "ea", "ae"]:
        others["abcde".index(source), "abcde".index(target)] = 0
    np.testing.assert_allclose(prior, others, rtol=1e-14)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"required_edges": PAIRS[0]}, "list of pairs"),
        ({"required_edges": np.eye(5)}, "edge_prior="),
        ({"required_edges": pd.DataFrame(np.eye(5), columns=NAMES)}, "edge_prior="),
        ({"required_edges": nx.Graph(PAIRS)}, "give a DiGraph"),
        ({"required_edges": [("ENSG1", "ENSG2")]}, "no edge joins two variables.*'ENSG1'"),
        ({"required_edges": [*PAIRS, ("HLA.A", "GATA1")]}, "did you mean 'HLA-A'"),
        ({"required_edges": PAIRS, "forbidden_edges": [("*", "KLF1")]}, "both forbidden and required"),
        (
            {"required_edges": PAIRS, "tiers": ["KLF1", "*"]},
            "GATA1 -> KLF1 is required, but leads to an earlier",
        ),
        ({"tiers": [["KLF1"], ["klf1"]]}, "two tiers"),
        ({"tiers": "KLF1"}, "lists of names"),
        ({"tiers": [["x"], ["y"]]}, "'x' is not a variable"),
    ],
)
def test_bad_knowledge_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        with_known_edges(None, NAMES, **options)


def test_tiers_on_the_command_line_orient_a_chain(tmp_path):
    pd.DataFrame(np.random.default_rng(0).normal(size=(200, 3)).cumsum(axis=1), columns=list("abc")).to_csv(
        tmp_path / "cells"
    )
    flags = ["--samples", "2", "--tiers", "c", "a,b", "--save-posterior", str(tmp_path / "belief")]
    assert main(["design", str(tmp_path / "cells"), *flags]) == 0
    beliefs = abcd.Posterior.load(tmp_path / "belief").edge_probabilities()
    assert beliefs[:, 2].sum() == 0
    assert min(beliefs[2, 1], beliefs[1, 0]) > 0.5
