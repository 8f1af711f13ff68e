import doctest
import importlib
import re
from pathlib import Path

import pytest

import smtkit

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
WITH_EXAMPLES = [path for path in sorted((ROOT / "smtkit").rglob("*.py")) if ">>>" in path.read_text(encoding="utf-8")]


def test_the_documented_names_are_the_exported_ones():
    documented = set(re.findall(r"`([A-Za-z_]+)`", PAGE.partition("| Stage |")[2]))
    shared = {"Corpus", "TextFile", "Resources", "write_text", "SmtkitError", "DataError", "UsageError"}
    assert documented | shared == set(smtkit.__all__)
    assert [name for name in smtkit.__all__ if not callable(getattr(smtkit, name))] == []


def test_the_pages_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(PAGE.split("```")[1].removeprefix("python"), {})
    assert next(iter(smtkit.filter_table("table.gz", ["buch"]))).startswith("buch ||| book |||")


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_in_docstrings(path):
    module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)
