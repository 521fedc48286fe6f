import csv
import json
import subprocess
import sys

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast._cli import main
from public_data import shared_path

WORLD = abcd.LinearGaussian(0.8 * np.eye(4, k=1), names=["A", "B", "HLA-C", "D"])


def write_table(path, values, labels):
    rows = [",".join([*map(repr, row), label]) for row, label in zip(values.tolist(), labels, strict=True)]
    path.write_text("\n".join([",".join([*WORLD.names, "target"]), *rows]))
    return str(path)


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "cells.csv", WORLD.sample(300, rng=0).values, [""] * 300)


def designed(capsys, table, *flags):
    assert main(["design", table, "--targets", "target", "--seed", "3", "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_demo_learns_something(capsys):
    assert main(["demo"]) == 0
    text = capsys.readouterr().out
    before, after = (float(word) for word in text.split()[-4::2])
    assert "Dead, doing nothing to the target: 'Factor_1'." in text
    assert "Factor_1" not in text[text.index("Design the next") :]
    assert after < before / 2


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--samples 9 --max-unique 2", {"n_samples": 9, "max_unique": 2}),
        ("--samples 5 --query descendants:B", {"n_samples": 5, "query": abcd.Descendants("B")}),
        (
            "--samples 5 --query path:A,HLA-C --query has-edge:B,A --objective edges",
            {
                "n_samples": 5,
                "query": abcd.Separately(abcd.HasPath("A", "HLA-C"), abcd.HasEdge("B", "A")),
                "objective": "edges",
            },
        ),
        (
            "--budget 12 --costs B=6 --costs 1 --block-size 2 --max-per-intervention 4 --max-targets 2",
            {
                "budget": 12,
                "costs": {"A": 1, "B": 6, "HLA-C": 1, "D": 1},
                "block_size": 2,
                "max_per_intervention": 4,
                "max_targets": 2,
            },
        ),
        (
            "--samples 5 --candidates A,D B=1e+0+D=-2 --strength -1e0,2.5, --n-dags 30 --edge-prior 0.1",
            {
                "n_samples": 5,
                "candidates": ["A", "D", abcd.Intervention({"B": 1, "D": -2})],
                "strength": [-1, 2.5],
                "n_dags": 30,
                "edge_prior": 0.1,
            },
        ),
    ],
)
def test_flags_mean_what_the_arguments_do(capsys, table, flags, options):
    design = abcd.design_batch(abcd.read_table(table, targets="target"), **options, rng=3)
    assert designed(capsys, table, *flags.split()) == {
        "model": "hard",
        "n_hidden": 0,
        "version": 1,
        "interventions": [
            {"targets": dict(zip(arm.targets, arm.values, strict=True)), "sd": 0.0, "samples": n}
            for arm, n in design.counts.items()
        ],
        **{key: getattr(design, key) for key in ("gain", "gain_se", "prior_entropy", "saturated", "cost")},
    }


def test_a_rehearsal_comes_as_json_and_as_text(capsys, table, tmp_path):
    saved, flags = str(tmp_path / "saved"), ["--samples", "6", "--rehearse", "3"]
    record = designed(capsys, table, *flags, "--save-posterior", saved)["rehearsal"]
    expected = abcd.design_batch(abcd.read_table(table, targets="target"), 6, rng=3).rehearse(3, rng=3)
    assert record == {name: value for name, value in vars(expected).items() if name != "_notes"}
    main(["design", table, "--targets", "target", "--seed", "3", *flags])
    assert str(expected) in capsys.readouterr().out
    assert main(["design", saved, *flags]) == 2
    assert "needs the rows" in capsys.readouterr().err


def test_extras_come_as_json_and_as_text(capsys, table):
    flags = ["--samples", "6", "--explain", "--gain-curve", "--samples-needed", "0.3"]
    record = designed(capsys, table, *flags)
    design = abcd.design_batch(abcd.read_table(table, targets="target"), 6, rng=3)
    for entry, reasons in zip(record["interventions"], design.explain().values(), strict=True):
        assert [each["settled"] for each in entry["reasons"]] == [each.settled for each in reasons]
    assert [point["gain"] for point in record["gain_curve"]] == design.gain_curve(rng=3).gain.tolist()
    assert record["samples_needed"]["samples"] == design.samples_needed(0.3, rng=3)
    main(["design", table, "--targets", "target", "--seed", "3", *flags])
    assert f"A batch of about {record['samples_needed']['samples']} " in capsys.readouterr().out


def test_a_failed_check_adds_one_line(capsys, tmp_path, table):
    skewed = write_table(tmp_path / "counts.csv", np.exp(WORLD.sample(300, rng=0).values), [""] * 300)
    for path, n_lines in [(table, 0), (skewed, 1)]:
        assert main(["design", path, "--targets", "target", "--samples", "5", "--seed", "0"]) == 0
        assert capsys.readouterr().out.count("abcd-fast check") == n_lines
    assert main(["check", skewed, "--targets", "target"]) == 0
    assert capsys.readouterr().out.strip() == str(abcd.check_model(abcd.read_table(skewed, targets="target")))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--targets target", "--samples, --budget or both"),
        ("--samples 5 --targets tagret", "tagret"),
        ("--samples 5 --targets target --query cousins:A", "--query must be"),
        ("--samples 5 --targets target --query descendants:Z", "'Z' is not a variable"),
        ("--samples 5 --targets target --costs A=dear", "--costs needs a number"),
        ("--samples 5 --targets target --candidates A=1+A=2", "sets one variable twice"),
        ("--samples 5 --targets target --seed -1", "non-negative seed"),
        ("--samples 0 --targets target", "--samples must be at least 1"),
        ("--samples 5 --targets target --max-unique 0", "--max-unique must be"),
        ("--samples 5 --targets target --columns n_dags", "--columns names 'n_dags', which is not a column"),
        ("--samples 5 --targets A", "leave their rows out with --unknown-targets drop"),
        ("--samples 5 --targets target --decimal ,", "--decimal names the other mark"),
        ("--samples 5", "choose the variables with --columns."),
        ("--samples 5 --targets target --costs A=1 A=2 1", "prices 'A' twice"),
        ("--samples 5 --samples-needed 90", "--samples-needed must be a share"),
        ("--samples 5 --targets target --block-size 2", "--samples 5 is not a multiple of --block-size 2"),
    ],
)
def test_bad_input_exits_with_two_and_one_line(capsys, table, flags, message):
    assert main(["design", table, *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_name_with_a_comma_is_given_in_quotes(capsys, tmp_path):
    path = tmp_path / "lipids.tsv"
    np.savetxt(path, WORLD.sample(100, rng=0).values, delimiter="\t", header="PI(4,5)P2\tB\tC\tD")
    flags = ["--columns", '"PI(4,5)P2",B', "C\r\n", "--query", 'edge:"PI(4,5)P2",B', "--seed", "0"]
    assert main(["design", str(path), "--samples", "5", *flags]) == 0
    data = abcd.read_table(path, columns=["PI(4,5)P2", "B", "C"])
    assert (
        str(abcd.design_batch(data, 5, query=abcd.HasEdge("PI(4,5)P2", "B"), rng=0))
        in capsys.readouterr().out
    )


def test_a_whole_transcriptome_draws_a_warning_before_the_work(capsys, tmp_path):
    path = tmp_path / "wide.csv"
    np.savetxt(path, np.eye(2, 1001), delimiter=",", header=",".join(f"G{j}" for j in range(1001)))
    assert main(["design", str(path), "--samples", "5", "--query", "none"]) == 2
    assert "1,001 variables" in capsys.readouterr().err


def test_a_saved_posterior_designs_as_in_python(capsys, tmp_path, table):
    saved, sheet, edges = (str(tmp_path / name) for name in ("belief", "design.csv", "edges.csv"))
    plain = designed(capsys, table, "--samples", "9")
    files = ["--save-posterior", saved, "--csv", sheet, "--edges-csv", edges]
    assert designed(capsys, table, "--samples", "9", *files) == plain
    rows = read_rows(sheet)
    assert [({row["target"]: float(row["value"])}, int(row["samples"])) for row in rows] == [
        (entry["targets"], entry["samples"]) for entry in plain["interventions"]
    ]
    posterior = abcd.sample_posterior(abcd.read_table(table, targets="target"), rng=3)
    assert len(read_rows(edges)) == np.count_nonzero(posterior.edge_probabilities())
    assert main(["design", saved, "--samples", "7", "--query", "parents:B", "--seed", "1"]) == 0
    expected = abcd.design_batch(posterior, 7, query=abcd.Parents("B"), rng=1)
    assert capsys.readouterr().out.strip() == str(expected)
    for command, message in [
        (["design", saved, "--samples", "7", "--n-dags", "5", "--targets", "t"], "out --targets, --n-dags"),
        (["check", saved], "holds no rows"),
    ]:
        assert main(command) == 2
        assert message in capsys.readouterr().err


def read_rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("forbidden", "required", "others"),
    [
        ("source,target\nB,A\nHLA-C,A\nD,A\n", "Note;To;From\r\nseen twice;D;A\r\n", 1 / 3),
        ("* A\n", '"from" "to"\n"1" "A" "D"\n', 0.1),
        ("\ufeff*\tA\n\n", '"=""A""", D\n', 0.1),
    ],
)
def test_tables_of_edges_become_the_prior(capsys, tmp_path, table, forbidden, required, others):
    (tmp_path / "no").write_text(forbidden, encoding="utf-8")
    (tmp_path / "yes").write_text(required)
    flags = ["--forbidden-edges", str(tmp_path / "no"), "--required-edges", str(tmp_path / "yes")]
    flags += ["--edge-prior", "0.1"] * (others == 0.1)
    designed(capsys, table, "--samples", "5", "--save-posterior", str(tmp_path / "belief"), *flags)
    prior = np.full((4, 4), others)
    prior[:, 0], prior[0, 3] = 0, 1
    expected = abcd.sample_posterior(abcd.read_table(table, targets="target"), edge_prior=prior, rng=3)
    beliefs = abcd.Posterior.load(tmp_path / "belief").edge_probabilities()
    assert np.array_equal(beliefs, expected.edge_probabilities())
    assert (beliefs[:, 0].sum(), beliefs[0, 3]) == (0, pytest.approx(1))


@pytest.mark.parametrize(
    ("edges", "flags", "message"),
    [
        ("A,B\nB,HLAC", "", "on line 2, the target 'HLAC' is not a variable: did you mean 'HLA-C'?"),
        ("A,B\nB,A", "", "cycle"),
        ("A,A", "", "line 1 joins 'A' to itself"),
        ("A,B,1\nB,D,0", "", "needs a header"),
        ("source,target\nA", "", "line 2 needs a source and a target"),
        ("", "", "empty"),
        ("A,B", "--forbidden-edges edges", "A -> B is both forbidden and required"),
        ("A,B", "--posterior bootstrap", "bootstrap cannot"),
        ("A,B", "--csv cells.csv", "which is an input"),
        ("A,B", "--csv out --save-posterior ./out", "also given to --csv"),
        ("A,B", "--csv absent/out", "folder is missing"),
        ("A,B", "--csv -", "give /dev/stdout"),
        ("A,B", "--csv /dev/stdout --json", "cannot share standard output"),
        ("A,B", "--save-posterior belief --csv out.xlsx", "would hold plain CSV"),
        ("A,B", "--csv .", "is a folder"),
        ("A,B", "--plot picture.doc", "must end in .png"),
    ],
)
def test_bad_edges_and_outputs_leave_no_file(capsys, monkeypatch, tmp_path, table, edges, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges").write_text(edges)
    common = "--targets target --samples 5 --required-edges edges --edges-csv written"
    assert main(["design", table, *common.split(), *flags.split()]) == 2
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cells.csv", "edges"]


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
def test_a_picture_is_written_in_the_format_of_its_name(capsys, tmp_path, table, name, start):
    designed(capsys, table, "--samples", "5", "--plot", str(tmp_path / name))
    assert (tmp_path / name).read_bytes().startswith(start)


def test_csv_to_standard_output_joins_what_is_there(tmp_path, table):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    flags = ["--targets", "target", "--samples", "5", "--csv", "/dev/stdout"]
    with log.open("a") as output:
        subprocess.run(
            [sys.executable, "-m", "abcd_fast", "design", table, *flags], stdout=output, check=True
        )
    assert log.read_text().startswith('earlier\n"samples","target",')
    assert "Expected gain" in log.read_text()


def test_a_missing_file_as_a_process():
    command = [sys.executable, "-m", "abcd_fast", "design", "absent.csv", "--samples", "5"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "absent.csv" in result.stderr


def test_the_sachs_design(capsys):
    path = str(shared_path("data/sachs/sachs.csv"))
    record = designed(capsys, path, "--samples", "100", "--max-unique", "3")
    assert sum(entry["samples"] for entry in record["interventions"]) == 100
    assert len(record["interventions"]) <= 3
    design = abcd.design_batch(abcd.read_table(path, targets="target"), 100, max_unique=3, rng=3)
    assert (record["model"], record["gain"]) == ("soft", design.gain)
