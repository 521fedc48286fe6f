"""No module imports itself, and no folder of csrc/ includes itself, by way of others."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = (".py", ".pyx", ".pxd")
needs_sources = pytest.mark.skipif(not (ROOT / "abcd_fast").is_dir(), reason="the sources are not here")


def circle(graph):
    try:
        graphlib.TopologicalSorter({node: others - {node} for node, others in graph.items()}).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def import_statements(path):
    """All of them, those inside functions and those for type checkers too."""
    text = path.read_text()
    if path.suffix != ".py":
        found = re.findall(r"^\s*from ([\w.]+) c?import (\([^)]*\)|.*)", text, re.MULTILINE)
        text = "\n".join(f"from {module} import {names}" for module, names in found)
    return [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ImportFrom)]


def module_graph(package):
    paths = [path for path in package.rglob("*") if path.suffix in SOURCES]
    parts = {path: path.relative_to(package.parent).with_suffix("").parts for path in paths}
    graph = {".".join(each).removesuffix(".__init__"): set() for each in parts.values()}
    for path, own in parts.items():
        for statement in import_statements(path):
            base = ".".join(filter(None, [*own[: -statement.level or 0], statement.module]))
            for name in (f"{base}.{alias.name}" for alias in statement.names):
                graph[".".join(own).removesuffix(".__init__")].add(name if name in graph else base)
    return graph


def folder_graph(graph, folder_of):
    folders = {}
    for node, others in graph.items():
        folders.setdefault(folder_of(node), set()).update(map(folder_of, others))
    return folders


def include_graph(folder):
    return {
        path.relative_to(folder).as_posix(): set(re.findall(r'#\s*include "(.+)"', path.read_text()))
        for path in folder.rglob("*.[ch]*")
    }


def test_a_hidden_circle_is_found(tmp_path):
    package = tmp_path / "package"
    (package / "inner").mkdir(parents=True)
    (package / "a.py").write_text("def f():\n    from .inner import b\n")
    (package / "inner" / "b.py").write_text("if TYPE_CHECKING:\n    from ..c import C\n")
    (package / "c.pyx").write_text("cdef int x\n")
    assert circle(module_graph(package)) is None
    (package / "c.pxd").write_text("from package.a cimport f\n")
    assert set(circle(module_graph(package))) == {"package.a", "package.inner.b", "package.c"}


@needs_sources
def test_python_has_no_circle():
    graph = module_graph(ROOT / "abcd_fast")
    assert "abcd_fast._base.job" in graph["abcd_fast.kernels._greedy"]
    assert circle(graph) is None
    assert circle(folder_graph(graph, lambda module: tuple(module.split(".")[:2]))) is None


@needs_sources
def test_csrc_has_no_circle():
    graph = include_graph(ROOT / "csrc")
    assert "runtime/job.h" in graph["runtime/job.c"]
    assert circle(graph) is None
    assert circle(folder_graph(graph, lambda file: file.split("/")[0])) is None
