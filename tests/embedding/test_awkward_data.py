"""From a Dataset to a Design, on data in odd units or with too little in them."""

import numpy as np
import pytest

import abcd_fast as abcd
from examples import random_model, simulated_information

NAMES = tuple("abcdefg")
WORLD = abcd.LinearGaussian(*random_model(np.random.default_rng(2), 7, 0.35), names=NAMES)
DATA = WORLD.sample(300, rng=0) + WORLD.sample(4, abcd.Intervention({"c": 1}), rng=1)
SOURCES = {
    "exact": lambda data: abcd.sample_posterior(data, n_dags=30, method="exact", rng=0),
    "mcmc": lambda data: abcd.sample_posterior(data, n_dags=30, method="mcmc", rng=0),
    "gies": lambda data: abcd.bootstrap_posterior(data, n_dags=10, rng=0),
    "igsp": lambda data: abcd.bootstrap_posterior(data, n_dags=10, learner="igsp", rng=0),
}


@pytest.mark.parametrize("objective", ["information", "edges"])
@pytest.mark.parametrize("source", ["exact", "gies"])
@pytest.mark.parametrize(("units", "offset"), [(np.geomspace(1e-6, 1e6, 7), 0), (1, 1e7), (1e-6, -1e7)])
def test_units_and_offsets_change_neither_graph_nor_design(objective, source, units, offset):
    moved = abcd.Dataset(
        (DATA.values + offset * DATA.values.std(0)) * units, intervened=DATA.intervened, names=NAMES
    )
    posteriors = [SOURCES[source](data) for data in (DATA, moved)]
    np.testing.assert_array_equal(*(posterior.adjacency for posterior in posteriors))
    designs = [abcd.design_batch(posterior, 8, objective=objective, rng=0) for posterior in posteriors]
    assert [(arm.targets, n) for arm, n in designs[0].counts.items()] == [
        (arm.targets, n) for arm, n in designs[1].counts.items()
    ]
    assert abs(designs[0].gain - designs[1].gain) < designs[0].gain_se


def with_column_a(values, set_rows=slice(0)):
    table, intervened = DATA.values.copy(), DATA.intervened.copy()
    table[:, 0], intervened[set_rows, 0] = values, True
    return abcd.Dataset(table, intervened=intervened, names=NAMES)


AWKWARD = {
    "copied": with_column_a(DATA.values[:, 1]),
    "nearly copied": with_column_a(DATA.values[:, 1] + 1e-5 * DATA.values[:, 0]),
    "dependent": with_column_a(DATA.values[:, 1] - 2 * DATA.values[:, 3]),
    "constant": with_column_a(0.1),
    "flat in some resamples": with_column_a(np.arange(304) == 5),
    "varies only where c is set": with_column_a(DATA.values[:, 0] * DATA.intervened[:, 2]),
    "always set": with_column_a(DATA.values[:, 0], slice(None)),
    "nearly always set": with_column_a(DATA.values[:, 0], slice(2, None)),
    "huge": with_column_a(DATA.values[:, 0] * 1e300),
    "tiny": with_column_a(DATA.values[:, 0] * 1e-300),
    "more variables than rows": abcd.Dataset(DATA.values[:5], names=NAMES),
    "two rows": abcd.Dataset(DATA.values[:2], names=NAMES),
    "one row": abcd.Dataset(DATA.values[:1], names=NAMES),
    "one variable": abcd.Dataset(DATA.values[:, :1], names=NAMES[:1]),
}
REFUSED = {
    **dict.fromkeys(["copied", "dependent"], ("exact", "mcmc")),
    **dict.fromkeys(["constant", "always set", "tiny", "one row"], tuple(SOURCES)),
    **dict.fromkeys(["varies only where c is set", "nearly always set", "two rows"], ("igsp",)),
}


@pytest.mark.filterwarnings("ignore::abcd_fast.AbcdWarning")
@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("case", AWKWARD)
def test_the_right_gain_or_an_error_that_names_the_variable(case, source):
    data = AWKWARD[case]
    if source in REFUSED.get(case, ()):
        with pytest.raises(ValueError, match=r"'a'|igsp needs at least 4 rows"):
            SOURCES[source](data)
        return
    posterior = SOURCES[source](data)
    # The reference needs ordinary units, which change no gain.
    units = dict(zip(data.names, abs(data.values).max(axis=0), strict=True))
    plain = abcd.Dataset(data.values / list(units.values()), intervened=data.intervened, names=data.names)
    for objective in ("information", "edges"):
        design = abcd.design_batch(posterior, 9, objective=objective, n_simulations=640, rng=0)
        counts = {
            abcd.Intervention({arm.targets[0]: arm.values[0] / units[arm.targets[0]]}): n
            for arm, n in design.counts.items()
        }
        expected, error = simulated_information(posterior, plain, counts, n=300)
        assert design.n_samples == 9
        # A loss that is rarer than one draw in 300 may not show in the reference's error.
        assert abs(design.gain - expected) < 4 * np.hypot(design.gain_se, error) + 4 / 300
        assert "nan" not in str(design)
