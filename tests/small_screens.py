"""Small screens, simulated without the library. The graph is GATA1 -> KLF1 -> HBB, with TAL1 apart."""

import numpy as np

import abcd_fast as abcd

GENES = ("GATA1", "KLF1", "HBB", "TAL1")
CHAIN = np.diag([0.8, 0.8, 0], 1)


def rows_under(shifts, n, rng, coefficients=CHAIN, names=GENES):
    added = np.array([shifts.get(name, 0.0) for name in names])
    return (rng.normal(size=(n, len(names))) + added) @ np.linalg.inv(np.eye(len(names)) - coefficients)


def screen(guides, seed, n_controls=400, n_each=150, transform=lambda values: values, **options):
    """`guides` maps a label to its target and the shifts that it adds."""
    rng = np.random.default_rng(seed)
    arms = {"NT": ("NT", {}), **guides} if n_controls else guides
    sizes = [n_controls if label == "NT" else n_each for label in arms]
    values = np.vstack(
        [rows_under(shifts, n, rng) for (_, shifts), n in zip(arms.values(), sizes, strict=True)]
    )
    if options.pop("labelled", True):
        options["conditions"] = np.repeat(list(arms), sizes)
    targets = np.repeat([target for target, _ in arms.values()], sizes)
    return abcd.Dataset(transform(values), targets, names=GENES, **options)


WORKING = {"KLF1g1": ("KLF1", {"KLF1": -1.2})}
MIXED = {
    **WORKING,
    "KLF1g2": ("KLF1", {}),
    "KLF1g3": ("KLF1", {"KLF1": -0.8, "TAL1": 1.5}),
    "GATA1g1": ("GATA1", {"GATA1": -1.0}),
}
