import csv

import numpy as np
import pytest
from graph_oracles import class_by_definition, random_dag

from abcd_fast._cli import main
from abcd_fast._study import paper
from abcd_fast._study.paper import dream4, random_graphs
from abcd_fast._study.paper.experiment import Results
from public_data import shared_path

pytest.importorskip("matplotlib")


def write_dream4(folder, rng):
    for number in range(1, 6):
        (net := folder / f"net{number}").mkdir(parents=True)
        for name, n in {"wildtype": 1, "multifactorial": 10, "knockouts": 10, "knockdowns": 10}.items():
            np.savetxt(net / f"{name}.tsv", rng.random((n, 10)), delimiter="\t", header="genes")
        series = np.column_stack([[0, 50] * 5, rng.random((10, 10))])
        np.savetxt(net / "timeseries.tsv", series, delimiter="\t", header="time and genes")
        (net / "goldStandard.tsv").write_text("G1\tG2\t1\nG2\tG3\t1\nG3\tG1\t1\nG1\tG4\t0\n")


def test_the_command_writes_every_figure_and_claim(tmp_path, capsys, monkeypatch):
    write_dream4(tmp_path / "dream4", np.random.default_rng(0))
    monkeypatch.setattr(dream4, "_N_BATCHES", 1)
    monkeypatch.setattr(dream4, "_N_DAGS", 8)
    flags = [
        "--out",
        str(tmp_path),
        "--dream4",
        str(tmp_path / "dream4"),
        "--trials",
        "2",
        "--n-threads",
        "1",
    ]
    assert main(["paper", *flags]) == 0
    printed = capsys.readouterr()
    assert not printed.err
    assert len(list(tmp_path.glob("paper-*.png"))) == 6
    claims = (tmp_path / "paper-claims.md").read_text().splitlines()[2:]
    assert len(claims) == printed.out.count("agrees") + printed.out.count("DIFFERS") == 18
    for known in ("bisects", "unlimited samples", "score 5, 4, 3 and 4", "consistent", "Greedy"):
        assert next(line for line in claims if known in line).endswith("| yes |")
    with (tmp_path / "paper-one-class.csv").open() as file:
        assert len(list(csv.DictReader(file))) == 2 * 4 * 3 * 3


@pytest.mark.parametrize(
    ("flags", "reason"), [([], "--dream4"), (["--dream4", "absent"], "no folder absent")]
)
def test_dream4_is_skipped_with_the_reason(tmp_path, capsys, monkeypatch, flags, reason):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(paper, "SIMULATED", ())
    assert main(["paper", *flags]) == 0
    assert reason in capsys.readouterr().out


def test_a_damaged_dream4_file_is_named(tmp_path, capsys):
    write_dream4(tmp_path, np.random.default_rng(0))
    assert dream4.read_network(tmp_path / "net1").descendants["G1"] == {"G2", "G3"}
    (tmp_path / "net2" / "knockouts.tsv").write_text("genes\n1\t2\n")
    assert main(["paper", "--out", str(tmp_path), "--dream4", str(tmp_path)]) == 2
    assert "knockouts.tsv" in capsys.readouterr().err


def test_the_real_dream4_has_the_papers_rows():
    network = dream4.read_network(shared_path("data/dream4/net1"))
    assert len(network.observed) == 16
    assert network.perturbed.intervened.sum(0).tolist() == [2] * 10
    assert not network.perturbed.values[network.perturbed.intervened][:10].any()
    assert network.descendants["G1"] == {"G2", "G3", "G4", "G5", "G7"}


def test_an_experiment_depends_on_the_seed_alone():
    (alone,) = paper.run_experiments([paper.BOX_PLOTS], 0, 2, 1, False)
    assert paper.run_experiments([paper.COUNTEREXAMPLE, paper.BOX_PLOTS], 0, 2, 2, False)[1] == alone
    assert paper.run_experiments([paper.BOX_PLOTS], 1, 2, 1, False)[0] != alone


def test_three_batches_of_64_learn_most_graphs_and_the_verdict_follows_the_rows(monkeypatch):
    monkeypatch.setattr(random_graphs, "_GRID", [(192, 3)])
    (results,) = paper.run_experiments([paper.ONE_CLASS], 0, None, 1, False)
    ours, chordal = (np.median(results("reduction", strategy=name)) for name in ("ABCD", "Chordal-Random"))
    assert ours >= 0.99 > chordal
    other_name = {"ABCD": "Chordal-Random", "Chordal-Random": "ABCD", "BED": "BED"}
    swapped = Results([row | {"strategy": other_name[row["strategy"]]} for row in results.rows])
    for rows, verdict in ((results, True), (swapped, False)):
        claims = paper.ONE_CLASS.claims(rows)
        assert next(claims).agrees == next(claims).agrees == verdict


def test_wrong_classes_share_the_skeleton_and_exclude_the_truth():
    rng, n_found = np.random.default_rng(0), []
    for _ in range(15):
        dag = random_dag(rng, 6, 0.4)
        graphs = random_graphs.wrong_classes(dag, rng)
        n_found.append(len(graphs))
        members = [member for graph in graphs for member in graph.dags()] + class_by_definition(dag)
        assert len({member.tobytes() for member in members}) == len(members)
        assert all(np.array_equal(member | member.T, dag | dag.T) for member in members)
    assert max(n_found) == 3
