"""The soft model, hidden causes and what builds on them, on screens in odd units or with too little."""

import pickle

import numpy as np
import pytest

import abcd_fast as abcd

pytestmark = pytest.mark.filterwarnings("ignore::abcd_fast.AbcdWarning")

NAMES = tuple("abcde")
LAB = abcd.ReagentWorld(abcd.LinearGaussian(0.8 * np.eye(5, k=1), names=NAMES), rng=1)
RUN = {"rng": 0, "n_threads": 1}


def screen(n_controls=100, n_each=10, labels=("a_1", "b_1", "b_2", "c_1+d_1"), p=5, change=None, **options):
    rows = LAB.sample(n_controls, rng=0) + LAB.run(dict.fromkeys(labels, n_each), rng=1)
    values = rows.values[:, :p] if change is None else change(rows.values)
    options |= {"conditions": rows.conditions, "interventions": "soft"}
    return abcd.Dataset(values, intervened=rows.intervened[:, :p], names=NAMES[:p], **options)


def wide():
    values = np.random.default_rng(0).normal(size=(9, 11))
    return abcd.Dataset(values, [None] * 5 + [0, 0, 1, 1], interventions="soft")


def analysed(data, n_hidden):
    posterior = abcd.sample_posterior(data, n_dags=30, n_hidden=n_hidden, **RUN)
    design = abcd.design_batch(posterior, 8, n_simulations=64, **RUN)
    return posterior, design, design.rehearse(2, **RUN)


@pytest.mark.parametrize(
    ("units", "offset", "n_hidden"), [(np.geomspace(1e-6, 1e6, 5), 1e6, 0), (1e200, 1e6, 1)]
)
def test_units_and_offsets_change_no_graph_shift_design_or_rehearsal(units, offset, n_hidden):
    posterior, design, rehearsal = analysed(screen(), n_hidden)
    moved, moved_design, moved_rehearsal = analysed(screen(change=lambda x: (x + offset) * units), n_hidden)
    assert np.array_equal(moved.adjacency, posterior.adjacency)
    assert moved.shifts().size / units == pytest.approx(posterior.shifts().size, abs=1e-5)
    assert moved.loadings / units == pytest.approx(posterior.loadings, abs=1e-5)
    assert [(arm.targets, arm.condition, n) for arm, n in moved_design.counts.items()] == [
        (arm.targets, arm.condition, n) for arm, n in design.counts.items()
    ]
    assert moved_rehearsal.gain == pytest.approx(rehearsal.gain, abs=rehearsal.gain_se)


SCARCE = {
    "one row a condition": lambda: screen(n_each=1),
    "two controls": lambda: screen(n_controls=2),
    "one control": lambda: screen(n_controls=1),
    "two controls and one row a condition": lambda: screen(n_controls=2, n_each=1),
    "only controls": lambda: screen(labels=()),
    "one variable": lambda: screen(labels=["a_1"], p=1),
    "a copied variable": lambda: screen(change=lambda x: x[:, [1, 1, 2, 3, 4]]),
    "more variables than rows": wide,
}


@pytest.mark.parametrize("case", SCARCE)
def test_a_scarce_screen_goes_through_and_survives_pickling(case, tmp_path):
    data = SCARCE[case]()
    posterior, design, rehearsal = analysed(data, 0)
    assert design.n_samples == 8
    assert "nan" not in f"{posterior.shifts()} {design} {rehearsal}"
    assert str(pickle.loads(pickle.dumps(design))) == str(design)
    posterior.save(tmp_path / "file")
    assert str(abcd.Posterior.load(tmp_path / "file").shifts()) == str(posterior.shifts())

    # Under no edges at all, each shift is the plain difference of means.
    shifts = abcd.Posterior(np.zeros((len(data.names),) * 2), data).shifts()
    means = np.array(
        [data.values[[x == label for x in data.conditions]].mean(0) for label in shifts.conditions]
    )
    targets = shifts.targets
    baseline_error = data.values.std(axis=0) / np.sqrt(data.conditions.count("control"))
    assert (abs(shifts.size - (means - means[0])) < 4 * baseline_error)[targets].all()


@pytest.mark.parametrize(
    ("data", "n_hidden", "message"),
    [
        (lambda: screen(change=lambda x: x * [0, 1, 1, 1, 1]), 0, "'a'.*constant"),
        (lambda: screen(change=lambda x: x * [0, 1, 1, 1, 1]), 1, "'a'.*constant"),
        (lambda: screen(n_controls=0), 0, "no controls"),
        (lambda: screen(n_controls=1, n_each=1), 0, "add controls"),
        (SCARCE["one variable"], 1, "at most 0 hidden causes"),
        (SCARCE["two controls and one row a condition"], 1, "at most 0 hidden causes"),
    ],
)
def test_a_screen_with_too_little_is_refused_with_the_cause(data, n_hidden, message):
    with pytest.raises(ValueError, match=message):
        abcd.design_batch(data(), 8, n_hidden=n_hidden, **RUN)
