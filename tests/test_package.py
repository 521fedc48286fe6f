import ast
import re
from importlib import import_module
from pathlib import Path

import pytest

import abcd_fast as abcd
from abcd_fast._cli import main


def test_the_version_is_the_same_everywhere(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    citation = (Path(__file__).parents[1] / "CITATION.cff").read_text()
    assert capsys.readouterr().out == f"abcd-fast {abcd.__version__}\n"
    assert re.search(r"^version: (.*)$", citation, re.MULTILINE)[1] == abcd.__version__


def test_every_public_name_is_the_one_that_type_checkers_see():
    tree = ast.parse(Path(abcd.__file__).read_text())
    (guard,) = (node for node in tree.body if isinstance(node, ast.If))
    homes = {alias.name: node.module for node in guard.body for alias in node.names}
    assert sorted(homes) == sorted(abcd.__all__)
    assert set(homes) < set(dir(abcd))
    for name, home in homes.items():
        module = import_module(f"abcd_fast.{home or name}")
        assert getattr(abcd, name) is (getattr(module, name) if home else module)
