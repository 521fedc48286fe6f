"""Run each page's examples as a reader would: in order, as one script, in an empty folder."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import abcd_fast as abcd
from abcd_fast._cli import main
from public_data import shared_path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# Other pages may show commands on files that the reader supplies.
PAGES_WITH_COMMANDS = ("screen.md", "command-line.md")


def script_of(page):
    """Prose becomes blank lines, so that a traceback gives the line of the page."""
    lines, language, indent = [], None, ""
    text = re.sub(r"\\\n(.*)", r"\1\n", page.read_text(encoding="utf-8"))  # a command may take two lines
    for line in text.splitlines():
        code = ""
        if fence := re.match(r"(\s*)```(\w*)", line):
            indent, language = fence.groups() if language is None else ("", None)
        elif language in ("python", "py"):
            code = line.removeprefix(indent)
        elif language == "sh" and line.startswith("abcd-fast ") and page.name in PAGES_WITH_COMMANDS:
            code = f"from abcd_fast._cli import main; assert main({shlex.split(line)[1:]}) == 0"
        lines.append(code)
    return "\n".join(lines)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if script_of(page).strip()], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    script, folder = tmp_path / f"{page.stem}_page.py", tmp_path / "empty"
    script.write_text(script_of(page), encoding="utf-8")
    folder.mkdir()
    if "import anndata" in script_of(page):
        pytest.importorskip("anndata")
    if "sachs.csv" in script_of(page):
        shutil.copy(shared_path("data/sachs/sachs.csv"), folder)
    if "counts.csv.gz" in script_of(page):
        shutil.copy(shared_path("data/papalexi/counts.csv.gz"), folder)
    settings = {**os.environ, "PYTHONPATH": str(Path(abcd.__file__).parents[1]), "MPLBACKEND": "agg"}
    result = subprocess.run(
        [sys.executable, script], cwd=folder, env=settings, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


def test_the_api_page_has_every_public_name():
    listed = re.findall(r"^::: abcd_fast\.(\w+)$", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(abcd.__all__)


def test_the_command_line_page_has_every_flag(capsys):
    with pytest.raises(SystemExit):
        main(["design", "--help"])
    usage = capsys.readouterr().out.partition("\n\n")[0]
    flag = r"--[a-z][a-z-]+"
    documented = set(re.findall(flag, (ROOT / "docs/command-line.md").read_text()))
    assert documented == {"--help", *re.findall(flag, usage)}
