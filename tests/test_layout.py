import ast
import importlib

import pytest
from support import ROOT

LAYERS = ("models", "optimizer", "studies")


@pytest.mark.parametrize("layer", LAYERS[:2])
def test_imports_run_one_way(layer):
    above = LAYERS[LAYERS.index(layer) + 1 :]
    for path in (ROOT / layer).rglob("*.py"):
        modules = [
            node.module or ""
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.ImportFrom)
        ]
        assert not [name for name in modules if set(name.split(".")) & set(above)], path


@pytest.mark.parametrize("layer", LAYERS)
def test_every_public_name_exists_and_is_documented(layer):
    package, manual = importlib.import_module(f"sparewise.{layer}"), (ROOT / "docs/python.md").read_text("utf-8")
    for name in package.__all__:
        assert getattr(package, name).__doc__, name
        assert f"`{name}" in manual, name
