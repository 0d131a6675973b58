"""The rules of docs/architecture.md on who may import whom."""

import ast
import graphlib
import importlib
import re
import tomllib
from collections import Counter

import pytest
from support import ROOT

from sparewise.models._internal import VARIABLES

LAYERS = ("models", "optimizer", "studies")
MODULES = {
    path.relative_to(ROOT).with_suffix("").parts: path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")
}


def imports(module):
    """The project's modules that one imports anywhere, also inside functions."""
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
            for name in node.names:
                options = ((*source, name.name), (*source, name.name, "__init__"), source, (*source, "__init__"))
                yield next(option for option in options if option in MODULES)


GRAPH = {module: set(imports(module)) for module in MODULES}


def test_a_layer_sees_only_the_public_and_internal_names_of_those_below():
    for module, others in GRAPH.items():
        for other in (other for other in others if other[0] != module[0]):
            assert LAYERS.index(other[0]) < LAYERS.index(module[0]), (module, other)
            assert other[1] == "_base" or other[1:] in (("__init__",), ("_internal",), ("_stock", "__init__")), (
                module,
                other,
            )


def test_a_folder_of_models_imports_only_those_below_it():
    """So the methods and the interface know no kind, and no kind knows another."""
    shared = {"_base", "_chains", "_simulation", "_interface"}
    below = {"_base": set(), "_chains": {"_base"}, "_simulation": {"_base"}, "_interface": {"_base", "_simulation"}}
    for module, others in GRAPH.items():
        if module[0] == "models" and len(module) > 2:
            assert {other[1] for other in others} <= {module[1], *below.get(module[1], shared)}, module


def test_only_the_registry_chooses_a_kind_of_study():
    """Beside it, the schema describes every kind, and the portfolio and the page's questions are for fleets alone."""
    knowing = {"_kinds/registry", "_kinds/reference", "_portfolio/sites", "_app/routes"}
    for module, others in GRAPH.items():
        kinds = {other[2] for other in others if other[1] == "_kinds" and len(other) > 3}
        if module[1] == "_kinds" and len(module) > 3:
            assert kinds <= {module[2]}, module
        else:
            assert not kinds or "/".join(module[1:]) in knowing, module


def test_a_study_needs_nothing_of_the_kinds():
    assert all(other[1] != "_kinds" for module in GRAPH if module[1] == "_study" for other in GRAPH[module])


def test_the_models_are_named_only_in_their_kinds_and_where_one_must_be_chosen():
    allowed = {"_fleet", "_markov", "_calls", "_internal", "_kinds", "_pyomo"}
    for module, path in MODULES.items():
        if module[1] not in allowed and module[1:] != ("_problem", "problem"):  # the public Problem is a fleet's
            assert not re.search(r"\b(FleetModel|MarkovModel|MarkovSystem)\b", path.read_text("utf-8")), module


def test_the_searches_and_the_advice_know_no_fleet():
    """They see a Model. Only the problem, the results and the Pyomo model may know what its variables are."""
    generic = ("_enumeration", "_local_search", "_advice", "_optuna", "_problem", "_what_if")
    of_a_fleet = {"System", "FleetModel", "VARIABLES", "as_row", "from_row", "repairers", "spares"}
    of_a_fleet |= {name.upper() for name in VARIABLES}
    for module, path in MODULES.items():
        if module[1] in generic and module[-1] != "problem":
            nodes = ast.walk(ast.parse(path.read_text("utf-8")))
            assert not of_a_fleet & {getattr(node, "id", getattr(node, "attr", None)) for node in nodes}, module


def test_no_two_classes_have_one_name():
    trees = (ast.parse(path.read_text("utf-8")) for path in MODULES.values())
    names = Counter(node.name.lstrip("_") for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_there_is_no_circle_of_imports():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(GRAPH)


def test_every_folder_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert set(listed) == {".".join(("sparewise", *module[:-1])) for module in MODULES}


@pytest.mark.parametrize("layer", LAYERS)
def test_every_public_name_exists_and_is_documented(layer):
    package, manual = importlib.import_module(f"sparewise.{layer}"), (ROOT / "docs/python.md").read_text("utf-8")
    for name in package.__all__:
        assert getattr(package, name).__doc__, name
        assert f"`{name}" in manual, name
