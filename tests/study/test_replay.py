from collections import Counter
from functools import partial

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast import baselines

pd = pytest.importorskip("pandas")

GUIDES = {"NT_1": 60, "NT_2": 60, "A_1": 30, "A_2": 6, "B_1": 30, "Z_1": 30}
STRATEGIES = {"ABCD": abcd.design_batch, "random": baselines.random}


def cells():
    """Counts of A -> B -> C. Z is not measured. Each row's `mark`, a covariate, tells it from all others."""
    rng = np.random.default_rng(0)
    guide = np.repeat(list(GUIDES), list(GUIDES.values()))
    gene, n = np.array([each[:-2] for each in guide]), len(guide)
    logs = (rng.normal(size=(n, 3)) - 2 * (gene[:, None] == list("ABC"))) @ np.linalg.inv(
        np.eye(3) - 0.8 * np.eye(3, k=1)
    )
    size = rng.integers(5000, 20000, n)
    table = pd.DataFrame(rng.poisson(np.exp(logs / 2) * size[:, None] / 50), columns=list("ABC"))
    return table.assign(
        gene=gene, guide=guide, umis=size, batch=rng.choice(["x", "y"], n), mark=rng.random(n)
    )


def read(frame):
    options = {"covariates": ["batch", "mark"], "counts": "umis", "unknown_targets": "keep"}
    return abcd.Dataset(frame, "gene", conditions="guide", **options)


CELLS = cells()
TABLE = read(CELLS)


def places(data):
    return pd.Index(CELLS["mark"]).get_indexer(data.covariates["mark"])


def assert_are_distinct_rows_of_the_table(data):
    rows = places(data)
    assert len(set(rows)) == len(rows)
    assert data.conditions == tuple(CELLS["guide"].iloc[rows])
    assert data.covariates["batch"].tolist() == CELLS["batch"].iloc[rows].tolist()
    scaled = np.expm1(data.values[:, np.argsort(data.names)]) / np.expm1(TABLE.values[rows])
    assert scaled == pytest.approx(np.full(scaled.shape, scaled[0, 0]))


def test_a_replay_starts_from_a_few_rows_and_draws_what_the_design_names():
    result = abcd.simulate(TABLE, 50, [3, 3], n_pilot=2, candidates=["A_1", "B_1", "Z_1"], rng=0)
    assert_are_distinct_rows_of_the_table(result.data)
    start = Counter(result.data.conditions[:58])
    assert (start.pop("NT_1") + start.pop("NT_2"), set(start.values()), len(start)) == (50, {2}, 4)
    asked = sum(
        (Counter({arm.condition: n for arm, n in x.counts.items()}) for x in result.designs), Counter()
    )
    assert Counter(result.data.conditions[58:]) == asked


def test_no_starting_row_is_drawn_again_and_running_out_is_said():
    start = read(CELLS.groupby("guide").head(5).iloc[::-1, ::-1])
    run = partial(abcd.simulate, TABLE, start, strategy=baselines.random, rng=0)
    with pytest.warns(abcd.AbcdWarning, match="ran out of rows of .*'A_2'"):
        result = run([50, len(TABLE) - len(start) - 50])
    assert_are_distinct_rows_of_the_table(result.data)
    assert len(result.data) == len(TABLE)
    assert "A_2" in result.ran_out
    with pytest.raises(ValueError, match="run out"):
        run([len(TABLE) - len(start) + 1])
    with pytest.raises(ValueError, match=r"needs 2 rows of 'A_2'.*has 1 left"):
        run([2], strategy=lambda *_: {"A_2": 2})


def test_running_out_breaks_no_limit():
    def greedy_for_a_2(posterior, n_samples, candidates, max_unique):
        return {min(candidates, key=lambda arm: (arm.condition != "A_2", arm.condition != "B_1")): n_samples}

    with pytest.warns(abcd.AbcdWarning, match="'A_2'"):
        result = abcd.simulate(TABLE, 50, [10], strategy=greedy_for_a_2, max_unique=1, rng=0)
    assert result.data.conditions[-10:] == ("B_1",) * 10


def test_an_untried_reagent_is_one_of_the_tables_that_the_start_lacks():
    start = read(CELLS[CELLS["guide"] != "A_2"].groupby("guide").head(20))
    offered = []

    def anything_new(posterior, n_samples, candidates):
        offered.append([arm for arm in candidates if arm.targets and arm.condition is None])
        return {(offered[-1] or candidates)[0]: n_samples}

    result = abcd.simulate(TABLE, start, [2, 2], strategy=anything_new, rng=0)
    assert [[arm.targets for arm in each] for each in offered] == [[("A",)], []]
    assert result.data.conditions[100:102] == ("A_2", "A_2")


def test_hard_doses_are_replayed_apart():
    chain = abcd.LinearGaussian(np.eye(3, k=1))
    doses = {abcd.Intervention({1: x}, condition=f"dose {x}"): 5 for x in (1, 3)}
    table = chain.sample(50, rng=0) + chain.run(doses, rng=1)
    result = abcd.simulate(table, 50, [4], n_pilot=1, strategy=baselines.random, rng=0)
    assert sorted(result.data.values[52:, 1]) == [1, 1, 3, 3]


def test_held_out_rows_judge_and_are_never_drawn():
    built = []

    def posterior(data, rng):
        built.append((data, abcd.sample_posterior(data, n_dags=30, rng=rng)))
        return built[-1][1]

    result = abcd.simulate(
        TABLE, 40, [4], posterior=posterior, truth="held_out", max_per_intervention=1, rng=0
    )
    held_out, judge = built[1]
    assert len(held_out) == pytest.approx((len(TABLE) - 52) / 2, abs=3)
    assert not set(places(held_out)) & set(places(result.data))
    for row, belief in enumerate(result.posteriors):
        wrong = belief.adjacency[:, None] != judge.adjacency
        pairs = (wrong | wrong.swapaxes(2, 3)).sum((2, 3)) / 2
        assert result.table()["distance"][row] == pytest.approx(belief.weights @ pairs @ judge.weights)
        same = belief.weights @ (pairs == 0) @ judge.weights
        assert result.table()["truth_probability"][row] == pytest.approx(same)


def test_a_study_says_once_what_ran_out():
    with pytest.warns(abcd.AbcdWarning, match="'A_2'") as caught:
        table = abcd.compare_strategies(TABLE, 40, [30], STRATEGIES, truth="held_out", n_replicates=2, rng=0)
    assert len(caught) == 1
    assert table["samples"].tolist() == [0, 30] * 4
    starts = table["distance"][::2]
    assert starts[0] == starts[1] != starts[2] == starts[3]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": 121}, "121 controls, but the world has 120"),
        ({"data": TABLE}, "run out"),
        ({"data": TABLE, "n_pilot": 2}, "n_pilot needs a number"),
        ({"n_pilot": -1}, "n_pilot must be at least 0"),
        ({"truth": "table"}, "truth must be"),
        ({"world": abcd.random_world(3, rng=0), "truth": "held_out"}, "needs a Dataset as the world"),
        ({"candidates": ["A_3"]}, "A_3"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        abcd.simulate(**{"world": TABLE, "data": 30, "batch_sizes": [2], "rng": 0, **change})


def test_savings_are_read_off_the_mean_curves():
    curves = {"random": [9, 7, 6], "quick": [9, 5, 4], "unsteady": [9, 5, 7], "late": [5, 8, 4]}
    frame = pd.DataFrame(
        {"strategy": name, "world": 0, "replicate": run, "batch": b, "samples": 20 * b, "distance": x + run}
        for name, curve in curves.items()
        for run in range(3)
        for b, x in enumerate(curve)
    )
    saved = pd.DataFrame(abcd.samples_saved(frame.sample(frac=1, random_state=0))).set_index("strategy")
    assert saved["needed"].to_dict() == pytest.approx({"quick": 15, "unsteady": np.inf, "late": 30})
    assert saved.loc["quick", ["samples", "saved", "low", "high"]].tolist() == pytest.approx([40, 25, 25, 25])
    with pytest.raises(ValueError, match="every batch"):
        abcd.samples_saved(frame[1:])
    with pytest.raises(ValueError, match="held_out"):
        abcd.samples_saved(frame.assign(distance=np.nan))
    with pytest.raises(ValueError, match="'quick'"):
        abcd.samples_saved(frame, "even")


def test_candidates_and_costs_of_the_users_hold_when_a_reagent_runs_short():
    options = {"candidates": ["A", "Z"], "costs": {"A": 2, "A_2": 3, "Z": 5}, "strategy": baselines.random}
    with pytest.warns(abcd.AbcdWarning, match="of 'A_2', so"):
        result = abcd.simulate(TABLE, 40, [15], rng=0, **options)
    assert Counter(result.data.conditions[-15:]) == {"A_1": 6, "A_2": 3, "Z_1": 6}
    assert result.designs[0].cost == 6 * 2 + 3 * 3 + 6 * 5
