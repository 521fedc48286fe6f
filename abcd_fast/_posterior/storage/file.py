"""The file that holds a posterior. docs/results.md gives its layout, which each version must keep for good.

The compiled kernels index by these arrays without checking them, so reading trusts nothing: the checksum
finds accidents, and the checks after it find a file that some other program wrote wrongly.
"""

from __future__ import annotations

import hashlib
import json
import math
import os
import re
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.files import FilePath, checked_path, write_whole
from ..._base.memory import require_memory
from ..._base.names import Names
from ...kernels._dag_set import MAX_FAMILIES, DagSet, number_rows
from ...kernels._families import number_distinct, topological_orders
from ...kernels._models import Models
from ..basis import Basis
from . import version_2
from .values import Damaged, Layout, require, restored_names, storable

MAGIC = b"abcd_fast posterior "
VERSION = 2
_CHECKSUM_BYTES = 32
_SIZES = ("n_dags", "n_families", "n_parents")


def _layout(p: int, n_dags: int, n_families: int, n_parents: int) -> Layout:
    """Version 1 ends with these arrays, and version 2 begins with them."""
    return {
        "family_of": ("<i4", (n_dags, p)),
        "child": ("<i4", (n_families,)),
        "parent_start": ("<i8", (n_families + 1,)),
        "parents": ("<i4", (n_parents,)),
        "slopes": ("<f8", (n_parents,)),
        "intercepts": ("<f8", (n_families,)),
        "variances": ("<f8", (n_families,)),
        "location": ("<f8", (p,)),
        "scale": ("<f8", (p,)),
        "observed_range": ("<f8", (2, p)),
        "log_weights": ("<f8", (n_dags,)),
    }


def write_posterior(path: FilePath, basis: Basis, log_weights: Floats) -> None:
    """One that came from version 1 has nothing more to hold, and stays in that version."""
    dags = basis.models.dags
    sizes = dict(zip(_SIZES, (len(dags), len(dags.child), len(dags.parents)), strict=True))
    header: dict[str, Any] = {"names": [storable(name) for name in dags.names], **sizes}
    fields = {**vars(dags), **vars(basis.models), "observed_range": basis.observed_range}
    layout, version = _layout(len(dags.names), **sizes), 1
    if basis.moments is not None:
        entries, more_fields = version_2.contents(basis, basis.moments)
        header, fields, version = header | entries, fields | more_fields, VERSION
        layout |= version_2.layout(dags, header)
    fields["log_weights"] = log_weights
    arrays = (np.asarray(fields[name], kind).tobytes() for name, (kind, _) in layout.items())
    body = b"".join([MAGIC, f"{version}\n{json.dumps(header)}\n".encode(), *arrays])
    write_whole(path, body + hashlib.sha256(body).digest())


def holds_a_posterior(path: FilePath) -> bool:
    path = checked_path(path)
    if not os.path.isfile(path):  # a pipe can be read only once
        return False
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def read_posterior(path: FilePath) -> tuple[Basis, Floats]:
    """Return the basis, and the DAGs' log weights."""
    path = checked_path(path)
    with open(path, "rb") as file:
        first_line = file.readline(len(MAGIC) + 10)
        if not first_line.startswith(MAGIC):
            raise ValueError(f"{path!r} is not a file that Posterior.save wrote")
        stated = re.fullmatch(rb"([1-9]\d*)\r?\n", first_line.removeprefix(MAGIC))
        if stated and int(stated[1]) > VERSION:
            raise ValueError(
                f"{path!r} is in version {int(stated[1])} of the format, and this abcd_fast reads up to "
                f"version {VERSION}: install a newer one"
            )
        require_memory(4 * os.path.getsize(path), f"loading {path!r}", "save fewer DAGs")
        content = first_line + file.read()
    try:
        body, checksum = content[:-_CHECKSUM_BYTES], content[-_CHECKSUM_BYTES:]
        require(stated and hashlib.sha256(body).digest() == checksum, "it was cut short or changed")
        line, _, payload = body[len(first_line) :].partition(b"\n")
        header, names, sizes = _read_header(line)
        arrays, rest = _read_arrays(memoryview(payload), _layout(len(names), *sizes))
        dags = _checked_dags(names, arrays)
        basis = _checked_basis(dags, arrays)
        if stated and int(stated[1]) > 1:
            more_arrays, rest = _read_arrays(rest, version_2.layout(dags, header))
            basis = version_2.restored_basis(basis, header, more_arrays)
        require(not rest, "it is longer than its header says")
        return basis, arrays["log_weights"]
    except Damaged as fault:
        raise ValueError(f"{path!r} is damaged: {fault}") from None


def _read_header(line: bytes) -> tuple[dict[str, Any], Names, list[int]]:
    try:
        header = json.loads(line)
        names, sizes = restored_names(header["names"]), [header[size] for size in _SIZES]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise Damaged("its header cannot be read") from None
    require(len(set(names)) == len(names), "a name is repeated")
    require([type(size) is int and size >= 0 for size in sizes], "a size is not a count")
    n_dags, n_families, _ = sizes
    require(0 < n_families <= n_dags * len(names) <= MAX_FAMILIES, "its sizes are impossible")
    return header, names, sizes


def _read_arrays(payload: memoryview, layout: Layout) -> tuple[dict[str, Any], memoryview]:
    """Return the arrays, and what follows them."""
    arrays, at = {}, 0
    for name, (kind, shape) in layout.items():
        stored, n = np.dtype(kind), math.prod(shape)
        require(at + n * stored.itemsize <= len(payload), "it is shorter than its header says")
        # The copy is aligned, and in this machine's byte order.
        arrays[name] = np.frombuffer(payload, stored, n, at).reshape(shape).astype(stored.type)
        at += n * stored.itemsize
    return arrays, payload[at:]


def _checked_dags(names: Names, arrays: dict[str, Any]) -> DagSet:
    """Each check makes the indexing in the next one safe."""
    families = {name: arrays[name] for name in ("child", "parent_start", "parents")}
    child, start, parents = families.values()
    family_of, p = arrays["family_of"], len(names)
    require((family_of >= 0) & (family_of < len(child)), "a DAG has a family that does not exist")
    require(child[family_of] == np.arange(p), "a DAG gives one variable the family of another")
    require(np.bincount(family_of.ravel(), minlength=len(child)), "a family belongs to no DAG")
    require([start[0] == 0, start[-1] == len(parents)], "the families do not span their parents")
    require(start[:-1] <= start[1:], "the families overlap")
    require((parents >= 0) & (parents < p), "a parent does not exist")
    family = np.repeat(np.arange(len(child), dtype=np.int64), np.diff(start))
    require(np.diff(family * p + parents) > 0, "a family's parents are repeated or out of order")
    require(len(number_distinct(parents, start, child)[1]) == len(child), "a family is repeated")
    require(len(number_rows(family_of)[1]) == len(family_of), "a DAG is repeated")
    order, cyclic = topological_orders(**families, family_of=family_of)
    require(cyclic < 0, f"DAG {cyclic} has a cycle")
    return DagSet._from_fields(names=names, family_of=family_of, order=order, **families)


def _checked_basis(dags: DagSet, arrays: dict[str, Any]) -> Basis:
    parameters = {name: arrays[name] for name in ("slopes", "intercepts", "variances", "location", "scale")}
    for name in (*parameters, "observed_range"):
        require(np.isfinite(arrays[name]), f"{name} holds a number that is not finite")
    for name in ("variances", "scale"):
        require(arrays[name] > 0, f"{name} holds a number that is not positive")
    require(np.less_equal(*arrays["observed_range"]), "an observed range runs backwards")
    require(arrays["log_weights"].max() == 0, "the largest of log_weights is not 0")
    models = Models._from_fields(dags=dags, **parameters)
    return Basis._from_fields(models=models, observed_range=arrays["observed_range"])
