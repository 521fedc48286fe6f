import re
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
