"""How to observe a release, so that its record and the tests of later ones look in the same way.

``python tests/released.py FOLDER`` writes the record of the installed package. Run it once, on a new release:
a record that exists is never written again.
"""

import argparse
import contextlib
import csv
import inspect
import io
import json
import pickle
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

import abcd_fast as abcd
from abcd_fast._cli import main

MODULES = ("", "kernels", "reference", "baselines", "plot")
FOLDER = Path(__file__).parent / "release" / "0fd1fca"


def stored(part):
    return json.loads((FOLDER / f"{part}.json").read_text())


def parameters(function):
    """Return [name, kind, default] for each; the default is a repr, or None where one must be given."""

    def shown(default):
        return default.__name__ if inspect.isfunction(default) else repr(default)

    return [
        [each.name, each.kind.name, None if each.default is each.empty else shown(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def signatures():
    """Return every public name, with the parameters of those that can be called."""
    found = {}
    for prefix in MODULES:
        module = getattr(abcd, prefix) if prefix else abcd
        for name in module.__all__:
            value, path = getattr(module, name), f"{prefix}.{name}".lstrip(".")
            has_parameters = callable(value) and value is not abcd.AbcdWarning
            found[path] = parameters(value) if has_parameters else None
            for owner in value.__mro__ if inspect.isclass(value) else ():
                if owner.__module__.startswith("abcd_fast"):
                    for member in vars(owner):
                        if not member.startswith("_"):
                            method = getattr(value, member)
                            found[f"{path}.{member}"] = parameters(method) if callable(method) else None
    return found


def flags():
    """Return what each flag of each command takes."""
    with (
        mock.patch.object(
            argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
        ) as parse,
        contextlib.suppress(SystemExit),
    ):
        main([])
    (commands,) = parse.call_args.args[0]._subparsers._group_actions
    return {
        f"{command} {flag}": {
            "nargs": action.nargs,
            "choices": action.choices and list(action.choices),
            "required": action.required,
        }
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.metavar]
    }


def key_paths(value, prefix=""):
    """Return the type at each path of a JSON document."""
    if isinstance(value, dict):
        children = [
            (f"{prefix}.{key}", each) for key, each in value.items() if not prefix.endswith("targets")
        ]
    else:
        children = [(f"{prefix}[]", each) for each in value] if isinstance(value, list) else []
    found = {prefix: "number" if type(value) in (int, float) else type(value).__name__}
    for path, child in children:
        found |= key_paths(child, path)
    return found


def header(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return next(csv.reader(file))


def command_outputs(objects, folder):
    """Return the JSON keys and the CSV columns of ``abcd-fast design``."""
    data, table = objects["Dataset"], folder / "table.csv"
    with table.open("w", newline="") as file:
        csv.writer(file).writerow([*data.names, "target"])
        for values, mask in zip(data.values.tolist(), data.intervened, strict=True):
            csv.writer(file).writerow([*values, data.names[mask.argmax()] if mask.any() else "control"])
    options = "--targets target --samples 6 --seed 0 --n-threads 1 --n-simulations 64 --json --explain"
    files = ["--csv", str(folder / "design.csv"), "--edges-csv", str(folder / "edges.csv")]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main(
            ["design", str(table), *options.split(), "--gain-curve", "--samples-needed", "0.5", *files]
        )
    assert status == 0
    columns = {"--csv": header(files[1]), "--edges-csv": header(files[3])}
    return key_paths(json.loads(printed.getvalue())), columns


def table_columns(objects, folder):
    """Return the columns of each table and frame, and the fields of each named tuple."""
    found = {name: list(objects[name]._fields) for name in ("Finding", "GainCurve", "Reason")}
    for name in ("Design", "Design of pairs", "Posterior"):
        objects[name].to_csv(folder / "table.csv")
        found[f"{name}: CSV"] = header(folder / "table.csv")
        found[f"{name}: frame"] = list(objects[name].to_frame().columns)
    found["Simulation"] = list(objects["Simulation"].table())
    strategies = {"random": abcd.baselines.random}
    study = abcd.compare_strategies([objects["LinearGaussian"]], 200, [2], strategies, rng=0, n_threads=1)
    return found | {"compare_strategies": list(study)}


def make_objects():
    """Return one or more of each public class, all from a simulated pathway."""
    coefficients = np.zeros((5, 5))
    coefficients[[0, 1, 2, 2], [1, 2, 3, 4]] = 0.9, -0.8, 0.7, 0.6
    world = abcd.LinearGaussian(coefficients, np.arange(5.0), [1, 0.5, 1, 2, 1], names=list("ABCDE"))
    arm, pair = abcd.Intervention({"E": -3.0}, sd=0.5), abcd.Intervention({"B": 0.0, "D": -1.0})
    data = world.sample(150, rng=0) + world.sample(20, arm, rng=1)
    posterior = abcd.sample_posterior(data, n_dags=40, rng=0)
    design = abcd.design_batch(posterior, 4, rng=0)
    both = abcd.Separately(abcd.Descendants("B"), abcd.HasEdge("A", "B"))
    check = abcd.check_model(abcd.Dataset(np.exp(data.values[:150]), names=data.names))
    return {
        "Dataset": data,
        "new rows": world.run(design, rng=2),
        "Intervention": arm,
        "LinearGaussian": world,
        "EssentialGraph": abcd.gies(data),
        "Posterior": posterior,
        "bootstrap Posterior": abcd.bootstrap_posterior(data, n_dags=12, weights="evidence", rng=0),
        "Design": design,
        "targeted Design": abcd.design_batch(posterior, budget=6, costs=1.5, query=both, rng=0),
        "Design by edges": abcd.design_batch(posterior, 60, max_unique=2, objective="edges", rng=0),
        "Design of pairs": abcd.evaluate_design(posterior, {pair: 2, arm: 1}, rng=0),
        "random Design": abcd.baselines.random(posterior, 3, rng=0),
        "GainCurve": design.gain_curve([1, 4], rng=0),
        "Reason": next(iter(design.explain().values()))[0],
        "Separately": both,
        "Ancestors": abcd.Ancestors("C"),
        "Children": abcd.Children("C"),
        "Descendants": abcd.Descendants("B"),
        "Parents": abcd.Parents("B"),
        "HasEdge": abcd.HasEdge("A", "B"),
        "HasPath": abcd.HasPath("A", "D"),
        "ModelCheck": check,
        "Finding": check.findings[0],
        "Simulation": abcd.simulate(world, data, [3, 3], n_dags=20, rng=0),
        "AbcdWarning": abcd.AbcdWarning("a warning"),
    }


def described(value):
    """Return what a public object holds, through its public names alone, as JSON would store it."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return [[described(key), described(each)] for key, each in value.items()]
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, list | tuple):
        return [described(each) for each in value]
    if isinstance(value, Exception):
        return str(value)
    if type(value).__name__ in ATTRIBUTES:
        return {name: described(getattr(value, name)) for name in ATTRIBUTES[type(value).__name__].split()}
    return value


ATTRIBUTES = {
    "Dataset": "values intervened names",
    "Intervention": "targets values sd",
    "LinearGaussian": "coefficients intercepts variances names",
    "EssentialGraph": "adjacency names score",
    "Posterior": "weights names effective_size",
    "Design": "counts gain gain_se prior_entropy cost objective n_samples saturated posterior",
    "Separately": "queries",
    **dict.fromkeys(["Ancestors", "Children", "Descendants", "Parents"], "variable"),
    **dict.fromkeys(["HasEdge", "HasPath"], "cause effect"),
    "ModelCheck": "findings untested passed",
    "Simulation": "designs posteriors data",
}
QUERIES = ("Ancestors", "Children", "Descendants", "Parents", "HasEdge", "HasPath", "Separately")
DESIGNS = ("Design", "targeted Design", "Design by edges", "Design of pairs", "random Design")


def _dag(objects):
    return objects["LinearGaussian"].coefficients != 0


def _edge_reasons(design):
    return [[(x.edge, x.settled) for x in each if x.edge] for each in design.explain(n_threads=1).values()]


# Results that no random draw affects.
EXACT = {
    "sum of data": lambda x: (x["Dataset"] + x["new rows"]).values.sum(0),
    "sum of masks": lambda x: (x["new rows"] + x["Dataset"]).intervened.sum(0),
    "log_evidence": lambda x: abcd.log_evidence(_dag(x), x["Dataset"]),
    "gies": lambda x: abcd.gies(x["Dataset"] + x["new rows"]),
    "igsp": lambda x: abcd.igsp(x["Dataset"], rng=0).adjacency,
    "fit": lambda x: abcd.fit(_dag(x), x["Dataset"]),
    "essential_graph": lambda x: abcd.essential_graph(_dag(x), [["B"]], names=x["Dataset"].names).adjacency,
    "members": lambda x: [x["EssentialGraph"].count(), sum(dag * 1 for dag in x["EssentialGraph"].dags())],
    "networkx": lambda x: sorted(x["EssentialGraph"].to_networkx().edges),
    "log_likelihood": lambda x: x["LinearGaussian"].log_likelihood(x["new rows"]),
    "edge_probabilities": lambda x: [x[k].edge_probabilities() for k in ("Posterior", "bootstrap Posterior")],
    "adjacency": lambda x: x["Posterior"].adjacency.sum(0),
    "log_likelihoods": lambda x: x["Posterior"].log_likelihoods(x["new rows"]),
    "reweight": lambda x: x["Posterior"].reweight(x["new rows"]),
    "Posterior of given DAGs": lambda x: abcd.Posterior(
        x["Posterior"].adjacency, x["Dataset"], weights="evidence"
    ),
    "entropies": lambda x: [x["Posterior"].entropy(x[query]) for query in QUERIES],
    "probabilities": lambda x: [x["Posterior"].probabilities(x[query]) for query in QUERIES],
    "explain": lambda x: [_edge_reasons(x[name]) for name in DESIGNS],
    "strengths": lambda x: [x[name].to_frame()["strength"].to_numpy() for name in DESIGNS],
    "default doses": lambda x: abcd.evaluate_design(x["Posterior"], {"A": 2, "C": 1}, rng=0).counts,
    "default candidates": lambda x: abcd.design_batch(x["Posterior"], 1, candidates=["B"], rng=0).counts,
    "table": lambda x: [list(column) for column in list(x["Simulation"].table().values())[:5]],
    "kernels.fit": lambda x: abcd.kernels.fit(_dag(x)[None], x["Dataset"].values, x["Dataset"].intervened),
}


def _gain(design):
    return [design.gain], [design.gain_se]


def _edge_probabilities(objects, n_dags=4000):
    edges = abcd.sample_posterior(
        objects["Dataset"], n_dags=n_dags, method="exact", rng=0
    ).edge_probabilities()
    return edges, np.sqrt((edges * (1 - edges) + 1 / n_dags) / n_dags)


def _means(objects, n=4000):
    values = objects["LinearGaussian"].sample(n, objects["Intervention"], rng=0).values
    return values.mean(0), values.std(0) / np.sqrt(n)


# Estimates, each with its standard error: a later release may draw other random numbers.
ESTIMATED = {
    "exact edge probabilities": _edge_probabilities,
    "sample": _means,
    "design_batch": lambda x: _gain(abcd.design_batch(x["Posterior"], 1, rng=1)),
    "targeted design_batch": lambda x: _gain(abcd.design_batch(x["Posterior"], 1, query=x["Parents"], rng=1)),
    "evaluate_design": lambda x: _gain(abcd.evaluate_design(x["bootstrap Posterior"], x["Design"], rng=1)),
    **{f"gain_curve of {k}": lambda x, k=k: x[k].gain_curve([1, 3, 6], rng=1)[1:] for k in DESIGNS},
}


def record(folder):
    folder.mkdir()
    objects = make_objects()
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects, protocol=4))
    with tempfile.TemporaryDirectory() as scratch:
        keys, columns = command_outputs(objects, Path(scratch))
        columns |= table_columns(objects, Path(scratch))
    parts = {
        "signatures": signatures(),
        "flags": flags(),
        "json_keys": keys,
        "columns": columns,
        "contents": {name: described(each) for name, each in objects.items()},
        "exact": {name: described(use(objects)) for name, use in EXACT.items()},
        "estimated": {name: described(use(objects)) for name, use in ESTIMATED.items()},
    }
    for name, part in parts.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        (folder / f"{name}.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
