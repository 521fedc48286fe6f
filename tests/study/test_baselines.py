import itertools
from collections import Counter

import numpy as np
import pytest
from graph_oracles import class_by_definition

import abcd_fast as abcd
from abcd_fast import baselines
from examples import chain_posterior, random_dags

ALL = [getattr(baselines, name) for name in baselines.__all__]


def targets(design):
    return sorted(arm.targets[0] for arm in design.counts)


def whole_class(seed, p=6):
    rng = np.random.default_rng(seed)
    while True:
        world = abcd.random_world(p, density=0.5, rng=rng)
        members = class_by_definition(world.coefficients != 0)
        if 6 <= len(members) <= 40:
            return abcd.Posterior(
                members, world.sample(300, rng=rng), weights=rng.uniform(1, 4, len(members))
            )


def classes_after(posterior, family):
    """The number of each DAG's class, by the definition."""
    keys = [min(each.tobytes() for each in class_by_definition(dag, family)) for dag in posterior.adjacency]
    return np.unique(keys, return_inverse=True)[1]


def entropy_left(posterior, family, answers):
    labels = classes_after(posterior, family)
    joint = Counter()
    for label, answer, weight in zip(labels, answers, posterior.weights, strict=True):
        joint[label, answer] += weight
    totals = np.bincount(labels, posterior.weights)
    return -sum(weight * np.log2(weight / totals[label]) for (label, _), weight in joint.items())


def edges_oriented(posterior, family):
    labels = classes_after(posterior, family)
    return posterior.weights @ [posterior.adjacency[labels == label].all(0).sum() for label in labels]


@pytest.mark.parametrize("strategy", [abcd.design_batch, baselines.infinite_sample, baselines.bed])
def test_a_chain_is_cut_at_its_midpoint_and_the_gain_reaches_the_closed_form(strategy):
    design = strategy(chain_posterior(15), 2000, max_unique=1, rng=0)
    assert targets(design) == [7]
    assert design.gain == pytest.approx(np.log2(15) - 14 * np.log2(7) / 15, abs=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_bed_is_greedy_in_the_edges_oriented(seed):
    posterior = whole_class(seed)
    (first,) = targets(baselines.bed(posterior, 10, max_unique=1, rng=seed))
    alone = [edges_oriented(posterior, [{j}]) for j in range(6)]
    assert alone[first] == pytest.approx(max(alone))
    pair = targets(baselines.bed(posterior, 10, max_unique=2, rng=seed))
    assert first in pair
    best = max(edges_oriented(posterior, [{first}, {j}]) for j in range(6))
    assert edges_oriented(posterior, [{j} for j in pair]) == pytest.approx(best)


@pytest.mark.parametrize("query", [None, abcd.Descendants(2)])
@pytest.mark.parametrize("seed", range(3))
def test_infinite_sample_finds_the_best_pair_among_several_classes(seed, query):
    rng = np.random.default_rng(seed)
    dags = [member for dag in random_dags(rng, 2, 5, 0.6) for member in class_by_definition(dag)]
    posterior = abcd.Posterior(dags, abcd.Dataset(rng.normal(size=(50, 5))), weights=rng.random(len(dags)))
    answers = range(len(posterior)) if query is None else [query(dag) for dag in posterior.adjacency]
    offered = [{0}, {1}, {2}, {3}, {4}, {0, 3}]
    candidates = [abcd.Intervention(dict.fromkeys(each, 1.0)) for each in offered]
    design = baselines.infinite_sample(posterior, 10, query=query, candidates=candidates, max_unique=2, rng=0)
    best = min(entropy_left(posterior, pair, answers) for pair in itertools.combinations(offered, 2))
    assert entropy_left(posterior, [set(arm.targets) for arm in design.counts], answers) == pytest.approx(
        best
    )


def test_bed_moves_on_from_edges_that_are_settled():
    rows = abcd.LinearGaussian(0.8 * np.eye(15, k=1)).sample(200, abcd.Intervention({7: 3}), rng=0)
    members = abcd.essential_graph(np.eye(15, k=1), [7]).dags()
    exact = abcd.Posterior(members, abcd.LinearGaussian(0.8 * np.eye(15, k=1)).sample(100, rng=0))
    assert targets(baselines.bed(exact, 5, max_unique=1, rng=0)) == [3]
    assert targets(baselines.bed(chain_posterior(15).reweight(rows), 5, max_unique=1, rng=0)) == [3]


def test_bed_needs_one_class():
    data = abcd.random_world(3, rng=0).sample(50, rng=0)
    with pytest.raises(ValueError, match="one known Markov equivalence class"):
        baselines.bed(abcd.Posterior([np.eye(3, k=1), np.zeros((3, 3))], data), 4)
    with pytest.raises(ValueError, match="edge_prior"):
        baselines.bed(data, 4, edge_prior=np.full((3, 3), 0.2))


def test_random_is_even_and_favours_no_candidate():
    posterior, extra = chain_posterior(5, 100), Counter()
    for seed in range(200):
        design = baselines.random(posterior, 11, n_simulations=32, rng=seed)
        assert list(design.counts.values()) == [3, 2, 2, 2, 2]
        extra[next(iter(design.counts)).targets] += 1
    assert all(abs(extra[(j,)] - 40) < 4 * np.sqrt(200 * 0.2 * 0.8) for j in range(5))


def test_chordal_random_keeps_to_undirected_edges_while_there_are_any():
    dag = np.zeros((5, 5))
    dag[0, 2] = dag[1, 2] = 1
    data = abcd.LinearGaussian(dag).sample(100, rng=0)
    for n_lone_edges, expected in enumerate([[0, 1, 2, 3, 4], [3, 4]]):
        dag[3, 4] = n_lone_edges
        with pytest.warns(abcd.AbcdWarning, match="nothing is left to learn"):  # from a single DAG
            assert targets(baselines.chordal_random(abcd.Posterior(dag, data), 10, rng=0)) == expected


@pytest.mark.parametrize("baseline", ALL)
class TestEachBaseline:
    def test_limits_hold(self, baseline):
        limits = {"max_unique": 4, "max_per_intervention": 9, "block_size": 4, "candidates": [0, 1, 2, 4, 5]}
        design = baseline(chain_posterior(7, 200), 28, costs=2.5, strength=1, rng=0, **limits)
        assert sorted(design.counts.values()) == [4, 8, 8, 8]
        assert design.cost == 70
        assert set(targets(design)) <= {0, 1, 2, 4, 5}
        assert all(arm.values[0] > 0 for arm in design.counts)
        with pytest.raises(ValueError, match="clashes"):
            baseline(chain_posterior(7, 200), 36, **limits)

    def test_a_dataset_serves_and_a_seed_repeats(self, baseline):
        data = abcd.LinearGaussian(np.eye(4, k=1), names=list("ABCD")).sample(300, rng=0)
        first, second = (baseline(data, 6, n_dags=30, query=abcd.Parents("B"), rng=1) for _ in range(2))
        assert (first.counts, first.gain) == (second.counts, second.gain)
        assert first.n_samples == 6
        assert first.prior_entropy == first.posterior.entropy(abcd.Parents("B"))

    def test_a_graph_with_no_edge_serves(self, baseline):
        posterior = abcd.Posterior(np.zeros((3, 3)), abcd.random_world(3, rng=0).sample(50, rng=0))
        with pytest.warns(abcd.AbcdWarning, match="nothing is left to learn"):
            assert baseline(posterior, 2, rng=0).n_samples == 2

    @pytest.mark.parametrize("option", [{"budget": 5}, {"max_targets": 2}, {"objective": "edges"}, {"k": 1}])
    def test_other_options_are_refused_by_name(self, baseline, option):
        with pytest.raises((ValueError, TypeError), match=rf"{baseline.__name__}.*{next(iter(option))}"):
            baseline(chain_posterior(3, 50), 4, **option)
