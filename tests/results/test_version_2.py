"""Version 2 of the file: soft interventions, covariates and hidden causes."""

import hashlib
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast._posterior import basis_of
from small_screens import CHAIN, GENES, MIXED, screen

VERSION_2 = Path(__file__).with_name("version_2.abcd")


def counts_screen(seed, n_controls=300, n_each=100):
    rng, n = np.random.default_rng(seed), n_controls + 5 * n_each
    return screen(
        {**MIXED, "MYCg1": ("MYC", {"TAL1": -1.5})},
        seed,
        n_controls,
        n_each,
        lambda levels: rng.poisson(np.exp(levels / 2 + [4, 4, 4, 1.5])),
        counts=True,
        covariates={"batch": np.resize(["a", "b"], n)},
        unknown_targets="keep",
    )


def confounded(seed, n, interventions):
    world = abcd.random_world(8, n_hidden=1, rng=0)
    arm = abcd.Intervention({0: -2}, soft=interventions == "soft")
    return world.sample(n, rng=seed) + world.sample(n // 2, arm, rng=seed + 1)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (counts_screen, {"off_target": 0.05, "trusted_rows": math.inf, "forbidden_edges": [("HBB", "TAL1")]}),
        (lambda seed: confounded(seed, 300, "soft"), {"n_hidden": 1, "edge_prior": 0.1}),
        (lambda seed: confounded(seed, 300, "hard"), {"n_hidden": 1}),
    ],
)
@pytest.mark.filterwarnings("ignore:a few of the DAGs")
def test_a_loaded_posterior_does_all_that_the_original_does(tmp_path, data, options):
    posterior, new = abcd.sample_posterior(data(0), rng=0, **options), data(2)
    posterior.save(tmp_path / "belief")
    for copy in (abcd.Posterior.load(tmp_path / "belief"), pickle.loads(pickle.dumps(posterior))):
        assert repr(copy) == repr(posterior)
        assert np.array_equal(copy.loadings, posterior.loadings)
        assert np.array_equal(copy.log_likelihoods(new), posterior.log_likelihoods(new))
        assert np.array_equal(copy.reweight(new).weights, posterior.reweight(new).weights)
        assert repr(basis_of(copy).settings) == repr(basis_of(posterior).settings)
        assert np.array_equal(basis_of(copy).floors, basis_of(posterior).floors)
        assert abcd.design_batch(copy, 20, rng=0).counts == abcd.design_batch(posterior, 20, rng=0).counts
        if posterior.model == "soft":
            assert copy.shifts().to_frame().equals(posterior.shifts().to_frame())
        copy.save(tmp_path / "again")
        assert (tmp_path / "again").read_bytes() == (tmp_path / "belief").read_bytes()


def test_a_file_holds_no_rows(tmp_path):
    sizes = []
    for n in (100, 10_000):
        abcd.Posterior(CHAIN, screen(MIXED, 0, n, n)).save(tmp_path / "belief")
        sizes.append((tmp_path / "belief").stat().st_size)
    assert abs(sizes[0] - sizes[1]) < 60  # the digits of the header


def test_a_file_of_version_2_opens_whole():
    """Never write this fixture again. It is the chain and its reverse, on `screen(MIXED, 0)` with an age."""
    posterior = abcd.Posterior.load(VERSION_2)
    assert (posterior.names, posterior.model) == (GENES, "soft")
    assert np.array_equal(posterior.adjacency, [CHAIN != 0, CHAIN.T != 0])
    assert posterior.weights == pytest.approx([0.75, 0.25])
    assert basis_of(posterior).covariate_names == ("age",)
    shifts = posterior.shifts()
    assert (shifts.conditions, shifts.n_samples.tolist()) == (("NT", *MIXED), [400, 150, 150, 150, 150])
    assert shifts.dead == ("KLF1g2",)
    assert shifts.size[3, 3] == pytest.approx(1.5, abs=4 * math.sqrt(1 / 150 + 1 / 400))


def resealed(header, payload):
    body = b"abcd_fast posterior 2\n" + json.dumps(header).encode() + b"\n" + payload
    return body + hashlib.sha256(body).digest()


def leaves(header, path=()):
    for key, value in header.items():
        yield (*path, key)
        if isinstance(value, dict):
            yield from leaves(value, (*path, key))


def test_a_wrongly_written_file_is_refused_or_safe_to_use(tmp_path):
    _, line, payload = VERSION_2.read_bytes()[:-32].split(b"\n", 2)
    files = []
    for path in leaves(json.loads(line)):
        for value in (None, -1, 1e300, "x", [], [[]], {}):
            header = entry = json.loads(line)
            for key in path[:-1]:
                entry = entry[key]
            entry[path[-1]] = value
            files.append(resealed(header, payload))
    for at in range(0, len(payload) - 8, 7):
        files.append(resealed(json.loads(line), payload[:at] + b"\xff" * 8 + payload[at + 8 :]))
    refusals = []
    for number, content in enumerate(files):
        (path := tmp_path / str(number)).write_bytes(content)
        try:
            posterior = abcd.Posterior.load(path)
        except ValueError as error:
            refusals.append(str(error))
        else:
            assert np.isfinite(posterior.shifts().size).all()
    assert all("is damaged" in refusal for refusal in refusals)
    assert len(refusals) > 0.8 * len(files)
