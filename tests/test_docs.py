"""The manual's examples are run, and its tables checked against the code."""

import doctest
import os
import re
import subprocess
import sys

import pytest
from support import ROOT

from sparewise.models import _limits
from sparewise.studies._keys import KEYS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_resolve(page, tmp_path, monkeypatch):
    """In a console block, the lines after a command must appear in its output, in order."""
    text = page.read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    for name, content in re.findall(r"```toml\n# (\S+)\n(.*?)```", text, re.S):
        (tmp_path / name).write_text(content, "utf-8")
    for block in re.findall(r"```console\n(.*?)```", text, re.S):
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            done = subprocess.run(command, shell=True, capture_output=True, text=True)
            assert done.returncode == (2 if shown.startswith("Error") else 0), done.stderr
            output = iter((done.stdout + done.stderr).splitlines())
            for line in shown.splitlines():
                assert line in ("", "...") or line in output, f"{command}: {line}\n{done.stdout}{done.stderr}"
    examples = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, page.name, None, 0)
    assert not doctest.DocTestRunner().run(examples).failed
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists(), link


def test_every_study_key_is_documented():
    manual = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("study-file.md", "model.md"))
    assert not [key for keys in KEYS.values() for key in keys if f"`{key}`" not in manual]


def test_every_limit_is_stated():
    manual = (ROOT / "docs/limits.md").read_text("utf-8")
    assert not [
        name for name, value in vars(_limits).items() if name.startswith("MAX") and f"| {value:,} " not in manual
    ]
