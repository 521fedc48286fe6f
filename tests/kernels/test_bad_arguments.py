import inspect

import numpy as np
import pytest

from abcd_fast import kernels, reference

CHAIN = np.eye(3, k=1)
CYCLE = np.roll(np.eye(3), 1, axis=1)
VALUES = np.random.default_rng(0).normal(size=(20, 3))
WITH_NAN = np.where(np.arange(60).reshape(20, 3) == 13, np.nan, VALUES)
MODELS = (np.stack([CHAIN, CHAIN.T]), 0, 1)

CASES = [
    ("sample", (CYCLE, 0, 1, 5), "cycle: 0 -> 1 -> 2 -> 0"),
    ("sample", (np.eye(3), 0, 1, 5), "cycle: 0 -> 0"),
    ("sample", (np.ones((2, 3)), 0, 1, 5), r"coefficients must have shape \(p, p\)"),
    ("sample", (np.ones((0, 0)), 0, 1, 5), "not be empty"),
    ("sample", (CHAIN, [0, 0], 1, 5), "intercepts must be a number or have shape"),
    ("sample", (CHAIN, 0, [1, 0, 1], 5), r"variances\[1\] is 0.0"),
    ("sample", (CHAIN, 0, 1, -1), "n must be at least 0"),
    ("sample", (CHAIN, 0, 1, 2.5), "n must be a whole number"),
    ("sample", (CHAIN, 0, 1, 5, {3: 1.0}), "column in intervention must be at most 2"),
    ("sample", (CHAIN, 0, 1, 5, {-1: 1.0}), "column in intervention must be at least 0"),
    ("sample", (CHAIN, 0, 1, 5, {0: np.inf}), "must be finite"),
    ("sample", (CHAIN * 1j, 0, 1, 5), "must hold real numbers"),
    ("fit", (np.stack([CHAIN, CYCLE]), VALUES), r"dags\[1\] has a cycle"),
    ("fit", (CHAIN, VALUES), r"dags must have shape \(T, p, p\)"),
    ("fit", (CHAIN[None] * np.nan, VALUES), "is nan"),
    ("fit", (CHAIN[None], VALUES[:, :2]), r"values must have shape \(any, 3\)"),
    ("fit", (CHAIN[None], WITH_NAN), r"values\[4, 1\] is nan"),
    ("fit", (CHAIN[None], VALUES, np.zeros((19, 3))), "intervened must have shape"),
    ("fit", (CHAIN[None], VALUES, np.full((20, 3), 2)), "only 0 and 1"),
    ("fit", (CHAIN[None], VALUES[:, [0, 1, 1]]), "family of 2, with parents .*singular"),
    ("fit", (CHAIN[None], VALUES[:2]), "family of 1, with parents .*singular"),
    ("fit", (CHAIN[None], VALUES * [0, 1, 1]), "constant"),
    ("log_likelihoods", (np.stack([CHAIN, CYCLE]), 0, 1, VALUES), r"coefficients\[1\] has a cycle"),
    ("log_likelihoods", (*MODELS, VALUES.T), "values must have shape"),
    ("log_likelihoods", (MODELS[0], np.zeros((3, 3)), 1, VALUES), "intercepts must"),
    ("greedy", (*MODELS, [1], [{0: 1}], 3), r"prior must have shape \(2\)"),
    ("greedy", (*MODELS, [1, -1], [{0: 1}], 3), "prior must be non-negative"),
    ("greedy", (*MODELS, [1, 1], [], 3), "candidates is empty"),
    ("greedy", (*MODELS, [1, 1], [0], 3), r"candidates\[0\] must map columns"),
    ("greedy", (*MODELS, [1, 1], [{7: 1}], 3), "must be at most 2"),
    ("greedy", (*MODELS, [1, 1], [{0: 1}], 0), "n_samples must be at least 1"),
    ("greedy", (*MODELS, [1, 1], [{0: 1}], 10**30), "n_samples must be at most"),
]


@pytest.mark.parametrize("module", [kernels, reference])
@pytest.mark.parametrize(("kernel", "arguments", "message"), CASES)
def test_bad_arguments_are_named(module, kernel, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        getattr(module, kernel)(*arguments)


@pytest.mark.parametrize("kernel", reference.__all__)
def test_twins_have_the_same_signature(kernel):
    assert inspect.signature(getattr(kernels, kernel)) == inspect.signature(getattr(reference, kernel))


def test_an_unknown_instruction_set_is_refused(monkeypatch):
    monkeypatch.setenv("ABCD_FAST_ISA", "mmx")
    with pytest.raises(ValueError, match=r"'mmx'.*portable"):
        kernels.sample(CHAIN, 0, 1, 5)


def test_any_layout_gives_the_same_result():
    expected = kernels.fit(CHAIN[None], VALUES)
    unaligned = np.zeros(VALUES.nbytes + 1, np.uint8)[1:].view(float).reshape(VALUES.shape)
    unaligned[:] = VALUES
    for values in (np.asfortranarray(VALUES), VALUES.repeat(2, 1)[:, ::2], VALUES.astype(">f8"), unaligned):
        for found, wanted in zip(
            kernels.fit(CHAIN.T[None].transpose(0, 2, 1), values), expected, strict=True
        ):
            np.testing.assert_array_equal(found, wanted)
