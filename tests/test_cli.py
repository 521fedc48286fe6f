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
    before, after = (float(word) for word in capsys.readouterr().out.split()[-4::2])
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
            "--budget 12 --costs B=6 1 --block-size 2 --max-per-intervention 4 --max-targets 2",
            {
                "budget": 12,
                "costs": {"A": 1, "B": 6, "HLA-C": 1, "D": 1},
                "block_size": 2,
                "max_per_intervention": 4,
                "max_targets": 2,
            },
        ),
        (
            "--samples 5 --candidates A,D B=1e+0+D=-2 --strength -1 2.5 --n-dags 30 --edge-prior 0.1",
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
        "version": 1,
        "interventions": [
            {"targets": dict(zip(arm.targets, arm.values, strict=True)), "sd": 0.0, "samples": n}
            for arm, n in design.counts.items()
        ],
        **{key: getattr(design, key) for key in ("gain", "gain_se", "prior_entropy", "saturated", "cost")},
    }


def test_extras_come_as_json_and_as_text(capsys, table):
    flags = ["--samples", "6", "--explain", "--gain-curve", "--samples-needed", "0.3"]
    record = designed(capsys, table, *flags)
    assert record["interventions"][0]["reasons"][0]["settled"] > 0
    assert record["gain_curve"][0]["gain"] < record["gain_curve"][-1]["gain"]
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
        ("--samples 5 --targets target --seed -1", "non-negative seed"),
        ("--samples 5 --targets target --block-size 2", "not a multiple"),
    ],
)
def test_bad_input_exits_with_two_and_one_line(capsys, table, flags, message):
    assert main(["design", table, *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_missing_file_as_a_process():
    command = [sys.executable, "-m", "abcd_fast", "design", "absent.csv", "--samples", "5"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "absent.csv" in result.stderr


def test_the_sachs_design(capsys):
    record = designed(
        capsys, str(shared_path("data/sachs/sachs.csv")), "--samples", "100", "--max-unique", "3"
    )
    assert sum(entry["samples"] for entry in record["interventions"]) == 100
    assert len(record["interventions"]) <= 3
    assert 0 < record["gain"] <= record["prior_entropy"]
