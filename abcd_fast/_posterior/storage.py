"""The file that holds a posterior. docs/results.md gives its layout, which version 1 must keep for good.

The compiled kernels index by these arrays without checking them, so reading trusts nothing: the checksum
finds accidents, and the checks after it find a file that some other program wrote wrongly.
"""

from __future__ import annotations

import hashlib
import json
import math
import os
import re
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Floats
from .._base.files import FilePath, checked_path, write_whole
from .._base.memory import require_memory
from .._base.names import Name, Names, plain_name
from ..kernels._dag_set import MAX_FAMILIES, DagSet, number_rows
from ..kernels._families import number_distinct, topological_orders
from ..kernels._models import Models

MAGIC = b"abcd_fast posterior "
VERSION = 1
_CHECKSUM_BYTES = 32
_SIZES = ("n_dags", "n_families", "n_parents")


class Contents(NamedTuple):
    models: Models
    log_weights: Floats
    observed_range: Floats


class _Damaged(Exception):
    pass


def _layout(p: int, n_dags: int, n_families: int, n_parents: int) -> dict[str, tuple[str, tuple[int, ...]]]:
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


def write_posterior(path: FilePath, contents: Contents) -> None:
    dags = contents.models.dags
    sizes = dict(zip(_SIZES, (len(dags), len(dags.child), len(dags.parents)), strict=True))
    header = json.dumps({"names": [_storable(name) for name in dags.names], **sizes})
    fields = {**vars(dags), **vars(contents.models), **contents._asdict()}
    layout = _layout(len(dags.names), **sizes)
    arrays = (np.asarray(fields[name], kind).tobytes() for name, (kind, _) in layout.items())
    body = b"".join([MAGIC, f"{VERSION}\n{header}\n".encode(), *arrays])
    write_whole(path, body + hashlib.sha256(body).digest())


def _storable(name: Any) -> Any:
    """Subclasses, such as enumerations, are refused: they would come back as something else."""
    name = plain_name(name)
    if type(name) is tuple:
        return [_storable(part) for part in name]
    if name is None or type(name) in (str, int, bool) or (type(name) is float and math.isfinite(name)):
        return name
    raise TypeError(
        f"the name {name!r} cannot be saved: name variables with strings, finite numbers or tuples of those"
    )


def holds_a_posterior(path: FilePath) -> bool:
    path = checked_path(path)
    if not os.path.isfile(path):  # a pipe can be read only once
        return False
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def read_posterior(path: FilePath) -> Contents:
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
        _require(stated and hashlib.sha256(body).digest() == checksum, "it was cut short or changed")
        header, _, payload = body[len(first_line) :].partition(b"\n")
        names, sizes = _read_header(header)
        arrays = _read_arrays(payload, len(names), sizes)
        return _checked_contents(_checked_dags(names, arrays), arrays)
    except _Damaged as fault:
        raise ValueError(f"{path!r} is damaged: {fault}") from None


def _require(holds: Any, fault: str) -> None:
    if not np.all(holds):
        raise _Damaged(fault)


def _read_header(line: bytes) -> tuple[Names, list[int]]:
    def restored(stored: Any) -> Name:
        return tuple(map(restored, stored)) if isinstance(stored, list) else _storable(stored)

    try:
        header = json.loads(line)
        _require(isinstance(header["names"], list), "its names are not a list")
        names, sizes = tuple(map(restored, header["names"])), [header[size] for size in _SIZES]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise _Damaged("its header cannot be read") from None
    _require(len(set(names)) == len(names), "a name is repeated")
    _require([type(size) is int and size >= 0 for size in sizes], "a size is not a count")
    n_dags, n_families, _ = sizes
    _require(0 < n_families <= n_dags * len(names) <= MAX_FAMILIES, "its sizes are impossible")
    return names, sizes


def _read_arrays(payload: bytes, p: int, sizes: list[int]) -> dict[str, Any]:
    arrays, at = {}, 0
    for name, (kind, shape) in _layout(p, *sizes).items():
        stored, n = np.dtype(kind), math.prod(shape)
        _require(at + n * stored.itemsize <= len(payload), "it is shorter than its header says")
        # The copy is aligned, and in this machine's byte order.
        arrays[name] = np.frombuffer(payload, stored, n, at).reshape(shape).astype(stored.type)
        at += n * stored.itemsize
    _require(at == len(payload), "it is longer than its header says")
    return arrays


def _checked_dags(names: Names, arrays: dict[str, Any]) -> DagSet:
    """Each check makes the indexing in the next one safe."""
    families = {name: arrays[name] for name in ("child", "parent_start", "parents")}
    child, start, parents = families.values()
    family_of, p = arrays["family_of"], len(names)
    _require((family_of >= 0) & (family_of < len(child)), "a DAG has a family that does not exist")
    _require(child[family_of] == np.arange(p), "a DAG gives one variable the family of another")
    _require(np.bincount(family_of.ravel(), minlength=len(child)), "a family belongs to no DAG")
    _require([start[0] == 0, start[-1] == len(parents)], "the families do not span their parents")
    _require(start[:-1] <= start[1:], "the families overlap")
    _require((parents >= 0) & (parents < p), "a parent does not exist")
    family = np.repeat(np.arange(len(child), dtype=np.int64), np.diff(start))
    _require(np.diff(family * p + parents) > 0, "a family's parents are repeated or out of order")
    _require(len(number_distinct(parents, start, child)[1]) == len(child), "a family is repeated")
    _require(len(number_rows(family_of)[1]) == len(family_of), "a DAG is repeated")
    order, cyclic = topological_orders(**families, family_of=family_of)
    _require(cyclic < 0, f"DAG {cyclic} has a cycle")
    return DagSet._from_fields(names=names, family_of=family_of, order=order, **families)


def _checked_contents(dags: DagSet, arrays: dict[str, Any]) -> Contents:
    parameters = {name: arrays[name] for name in ("slopes", "intercepts", "variances", "location", "scale")}
    for name in (*parameters, "observed_range"):
        _require(np.isfinite(arrays[name]), f"{name} holds a number that is not finite")
    for name in ("variances", "scale"):
        _require(arrays[name] > 0, f"{name} holds a number that is not positive")
    _require(np.less_equal(*arrays["observed_range"]), "an observed range runs backwards")
    _require(arrays["log_weights"].max() == 0, "the largest of log_weights is not 0")
    models = Models._from_fields(dags=dags, **parameters)
    return Contents(models, arrays["log_weights"], arrays["observed_range"])
