"""Every example in the README, the manual and the docstrings runs.

A page runs from top to bottom in a folder that holds ``docs/examples``. Its ``python`` blocks
share one namespace, each ``x13kit`` line of an ``sh`` block must exit with 0, and a block marked
``title="NAME"`` is saved as that file.
"""

import doctest
import importlib
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.M | re.S)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    if BLOCK.search(page.read_text(encoding="utf-8"))
]
MODULES = [
    ".".join(path.relative_to(ROOT / "src").with_suffix("").parts)
    for path in sorted((ROOT / "src").rglob("*.py"))
    if ">>>" in path.read_text(encoding="utf-8")
]

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")


@pytest.fixture
def checkout(tmp_path, monkeypatch, examples):
    shutil.copytree(examples, tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, checkout, cli):
    namespace = {}
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("x13kit "):
                    command, _, target = line.partition(" > ")
                    outcome = cli(*shlex.split(command, comments=True)[1:])
                    assert outcome.status == 0, f"{line}\n{outcome.err}"
                    if target:
                        Path(target.split()[0]).write_text(outcome.out, encoding="utf-8")


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name, checkout):
    failed, attempted = doctest.testmod(
        importlib.import_module(name), optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    assert attempted and not failed


def test_the_replication_page_is_current(reference, examples):
    page = (ROOT / "docs" / "replication.md").read_text(encoding="utf-8")
    for table in runpy.run_path(examples / "replication.py")["tables"](reference / "data"):
        assert table in page
