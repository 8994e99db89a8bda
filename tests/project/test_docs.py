"""Docstring examples, and the code in the README, the manual and the model cards, all run."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil

import pytest

import mixzoo as mz
from mixzoo.cli import main
from tests.cases import ROOT, ignoring_doubts

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("models/**/README.md")])
MODULES = [module.name for module in pkgutil.walk_packages(mz.__path__, "mixzoo.")]


def test_docstring_examples():
    outcomes = [
        doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
        for name in MODULES
    ]
    assert sum(outcome.attempted for outcome in outcomes) > 50
    assert not sum(outcome.failed for outcome in outcomes)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_pages_code_runs_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "mixzoo-demo")  # as the demo leaves it
    monkeypatch.chdir(tmp_path)
    text, scope = page.read_text(), {"__name__": "docs"}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            with ignoring_doubts():
                exec(compile(code, page.name, "exec"), scope)
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else []:
            if line.startswith("mixzoo "):
                assert main(shlex.split(line, comments=True)[1:]) == 0
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_every_public_name_is_in_the_api_page():
    page = (ROOT / "docs" / "api.md").read_text()
    names = [
        *mz.__all__,
        *mz.priors.__all__,
        *mz.zoo.__all__,
        *(name for name in dir(mz.Result) if not name.startswith("_")),
    ]
    assert all(getattr(mz, name) for name in mz.__all__)
    assert [name for name in names if not re.search(rf"[`. ]{name}\b", page)] == []
