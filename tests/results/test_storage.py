import enum
import hashlib
import json
import os
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import abcd_fast as abcd
from examples import chain_posterior, class_posterior, information_among

VERSION_1 = Path(__file__).with_name("version_1.abcd")


def unpacked(content):
    """Read the file as docs/results.md describes it."""
    _, line, payload = content[:-32].split(b"\n", 2)
    header = json.loads(line)
    p, t, f, e = len(header["names"]), header["n_dags"], header["n_families"], header["n_parents"]
    fields = [
        *[("family_of", "<i4", (t, p)), ("child", "<i4", (f,)), ("parent_start", "<i8", (f + 1,))],
        *[("parents", "<i4", (e,)), ("slopes", "<f8", (e,)), ("intercepts", "<f8", (f,))],
        *[("variances", "<f8", (f,)), ("location", "<f8", (p,)), ("scale", "<f8", (p,))],
        *[("observed_range", "<f8", (2, p)), ("log_weights", "<f8", (t,))],
    ]
    (record,) = np.frombuffer(payload, fields)
    return header, {name: record[name].copy() for name, *_ in fields}


def packed(header, arrays):
    line = header if isinstance(header, bytes) else json.dumps(header).encode()
    body = b"abcd_fast posterior 1\n" + line + b"\n" + b"".join(each.tobytes() for each in arrays.values())
    return body + hashlib.sha256(body).digest()


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "file").unlink(missing_ok=True)  # writing over a file waits for the disk
        (tmp_path / "file").write_bytes(content)
        return abcd.Posterior.load(tmp_path / "file")

    return load


def test_a_file_of_version_1_opens_whole(tmp_path):
    """Never write this fixture again. The numbers are from its 200 simulated rows, by NumPy alone."""
    posterior = abcd.Posterior.load(VERSION_1)
    assert posterior.names == ("MARCH1", "TNF-\N{GREEK SMALL LETTER ALPHA}", 7, ("gene", 2))
    assert np.array_equal(posterior.adjacency, [np.eye(4, k=1), np.eye(4, k=-1), np.zeros((4, 4))])
    assert posterior.weights == pytest.approx([0.75, 0.25, 0])
    row = abcd.Dataset([[1, 3, 5, 7]], names=posterior.names)
    assert posterior.log_likelihoods(row)[:, 0] == pytest.approx([-4.3792713, -4.3792713, -5.2057681])
    (arm,) = abcd.design_batch(posterior, 3, candidates=[7], rng=0).counts
    assert arm.values == pytest.approx([5.3131255 - 2 * 1.5197246])
    with pytest.warns(abcd.AbcdWarning, match=r"seen from 1\.703 to 9\.889"):
        abcd.evaluate_design(posterior, {abcd.Intervention({7: 20}): 1})
    posterior.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == VERSION_1.read_bytes()


@pytest.mark.parametrize("objective", ["information", "edges"])
def test_a_loaded_posterior_gives_the_same_bytes(tmp_path, objective):
    posterior, data = class_posterior(3, 9)
    posterior = posterior.reweight(
        abcd.fit(posterior.adjacency[0], data).sample(1, abcd.Intervention({0: 1}), rng=0)
    )
    posterior.save(tmp_path / "belief")
    loaded = abcd.Posterior.load(tmp_path / "belief")
    first, second = (abcd.design_batch(each, 12, objective=objective, rng=1) for each in (posterior, loaded))
    assert (first.counts, first.gain, first.gain_se) == (second.counts, second.gain, second.gain_se)
    assert loaded.log_likelihoods(data).tobytes() == posterior.log_likelihoods(data).tobytes()
    assert pickle.loads(pickle.dumps(loaded)).weights.tobytes() == posterior.weights.tobytes()
    assert not loaded.weights.flags.writeable


@pytest.mark.parametrize("p", [1, 300])
def test_graphs_without_edges_take_little_room(tmp_path, p):
    data = abcd.Dataset(np.random.default_rng(0).normal(size=(5, p)))
    abcd.Posterior(np.zeros((p, p)), data).save(tmp_path / "belief")
    assert (tmp_path / "belief").stat().st_size < 400 + 100 * p
    assert abcd.Posterior.load(tmp_path / "belief").adjacency.shape == (1, p, p)


def test_names_keep_their_types(tmp_path):
    names = ("1", 1, 2.0, 10**30, None, False, ("a", (1, "\n")), "\udc80", "")
    chain_posterior(len(names), 50, names=names).save(tmp_path / "belief")
    assert repr(abcd.Posterior.load(tmp_path / "belief").names) == repr(names)


@pytest.mark.parametrize("name", [b"a", frozenset("a"), float("inf"), enum.IntEnum("Gene", "A").A, (1, 2j)])
def test_other_names_are_refused(tmp_path, name):
    with pytest.raises(TypeError, match="cannot be saved"):
        chain_posterior(2, 50, names=["x", name]).save(tmp_path / "belief")
    assert not list(tmp_path.iterdir())


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "belief").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*belief"):
        chain_posterior(3).save(tmp_path / "belief")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_saving_keeps_links_and_permissions(tmp_path):
    (tmp_path / "private").touch(0o600)
    (tmp_path / "link").symlink_to("private")
    chain_posterior(3).save(tmp_path / "link")
    assert len(abcd.Posterior.load(tmp_path / "private")) == 3
    assert (tmp_path / "private").stat().st_mode & 0o777 == 0o600


def test_every_cut_and_every_changed_byte_is_refused(load):
    whole = VERSION_1.read_bytes()
    for at in range(len(whole)):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            with pytest.raises(ValueError, match=r"is damaged|is not a file that"):
                load(content)


def test_newer_and_foreign_files_are_told_apart(load):
    with pytest.raises(ValueError, match=r"version 12 .* install a newer"):
        load(b"abcd_fast posterior 12\nanything")
    with pytest.raises(ValueError, match="is not a file that"):
        load(pickle.dumps(chain_posterior(3)))


@pytest.mark.parametrize(
    ("name", "at", "value", "message"),
    [
        ("family_of", (0, 0), -1, "does not exist"),
        ("family_of", (0, 0), 10, "does not exist"),
        ("family_of", (0, 0), 1, "family of another"),
        ("family_of", (2, 1), 1, "belongs to no DAG"),
        ("family_of", ([0, 1], 0), [4, 0], "DAG 0 has a cycle"),
        ("child", 2, 2**31 - 1, "family of another"),
        ("parent_start", 0, -1, "do not span"),
        ("parent_start", 3, 2**62, "overlap"),
        ("parents", 0, 4, "parent does not exist"),
        ("parents", 0, 1, "cycle"),
        ("parents", 0, 2, "family is repeated"),
        ("parent_start", [3, 4], [1, 1], "out of order"),
        ("slopes", 0, np.nan, "not finite"),
        ("variances", 0, 0, "not positive"),
        ("scale", 0, -1, "not positive"),
        ("observed_range", (0, 0), 99, "backwards"),
        ("log_weights", 1, np.nan, "log_weights"),
        ("log_weights", 0, -np.inf, "log_weights"),
    ],
)
def test_wrong_arrays_under_a_right_checksum(load, name, at, value, message):
    header, arrays = unpacked(VERSION_1.read_bytes())
    arrays[name][at] = value
    with pytest.raises(ValueError, match=message):
        load(packed(header, arrays))


def test_a_repeated_dag_is_refused(load):
    header, arrays = unpacked(VERSION_1.read_bytes())
    arrays |= {name: arrays[name][[0, 1, 2, 0]] for name in ("family_of", "log_weights")}
    with pytest.raises(ValueError, match="a DAG is repeated"):
        load(packed(header | {"n_dags": 4}, arrays))


@pytest.mark.parametrize(
    "change",
    [
        *[b"[]", b"{}", b"\xff", pytest.param(b"[" * 100_000, id="nested")],
        *({"names": names} for names in ("abcd", [], [1, 1, 2, 3], [{}, 1, 2, 3], [1, 2, 3])),
        *({"n_dags": n} for n in (0, -3, 3.0, "3", [3], 10**30)),
        *({"n_parents": n} for n in (5, 7, 10**30)),
    ],
)
def test_wrong_headers_under_a_right_checksum(load, change):
    header, arrays = unpacked(VERSION_1.read_bytes())
    with pytest.raises(ValueError, match="is damaged"):
        load(packed(change if isinstance(change, bytes) else header | change, arrays))


def stored_equations(arrays):
    """Return each DAG's coefficients, intercepts and variances, in standardised units."""
    families, starts = arrays["family_of"], arrays["parent_start"]
    coefficients = np.zeros((*families.shape, families.shape[1]))
    for (t, j), family in np.ndenumerate(families):
        span = slice(starts[family], starts[family + 1])
        coefficients[t, arrays["parents"][span], j] = arrays["slopes"][span]
    return coefficients, arrays["intercepts"][families], arrays["variances"][families]


def test_what_loads_after_random_edits_gives_the_design_that_its_numbers_call_for(load):
    rng, n_loaded, n_compared = np.random.default_rng(0), 0, 0
    for _ in range(400):
        header, arrays = unpacked(VERSION_1.read_bytes())
        for name in rng.choice(list(arrays), 2):
            extremes = [1e308, -1e308, 5e-324, 1e-200, 1e30, -3, 0.1, 2]
            edit = rng.choice(extremes if arrays[name].dtype == float else range(-1, 11))
            arrays[name].flat[rng.integers(arrays[name].size)] = edit
        try:
            posterior = load(packed(header, arrays))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                design = abcd.design_batch(posterior, 2, n_simulations=640, rng=0, n_threads=1)
        except ValueError:
            continue
        n_loaded += 1
        with np.errstate(all="ignore"):
            weights = np.exp(arrays["log_weights"] - arrays["log_weights"].max())
            assert design.prior_entropy == pytest.approx(stats.entropy(weights, base=2), abs=1e-9)
            equations, location, scale = stored_equations(arrays), arrays["location"], arrays["scale"]
            sizes = abs(np.concatenate([each.ravel() for each in (*equations, location, scale)]))
            assert design.n_samples == 2
            assert 0 <= design.gain <= design.prior_entropy
            if (sizes[sizes > 0] < 1e-20).any() or sizes.max() > 1e20:
                continue  # plain doubles cannot follow these
            counts = {abcd.Intervention({arm.targets[0]: -2}): n for arm, n in design.counts.items()}
            expected, error = information_among(equations, posterior, counts, n=1000)
        n_compared += 1
        assert abs(design.gain - expected) < 4 * np.hypot(design.gain_se, error) + 4 / 1000
    assert n_loaded > n_compared > 20
