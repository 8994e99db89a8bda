"""A program written against a release keeps working, and its imports are all declared."""

import ast
import json
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from tests import interface
from tests.cases import ROOT

RELEASES = sorted((ROOT / "tests" / "fixtures").glob("interface-*.json"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_argument_and_flag_is_still_there(release):
    released, names, flags = json.loads(release.read_text()), interface.names(), interface.flags()
    assert len(released) > 400 and set(released) <= {*names, *flags}
    for name, old in released.items():
        if isinstance(old, dict):
            new = flags[name]
            assert new["takes"] == old["takes"] and new["required"] <= old["required"], name
            assert not new["choices"] or set(old["choices"]) <= set(new["choices"]), name
        elif old:
            by_position = [each for each in old if "POSITIONAL" in each]
            assert names[name][: len(by_position)] == by_position, name
            arguments = {" ".join(each.split()[:2]) for each in names[name]}
            for each in set(old) - set(names[name]):  # one that was required may gain a default
                assert each.endswith(" required") and each.rsplit(" ", 1)[0] in arguments, name
            added = set(names[name]) - set(old)
            assert not any(x.endswith(" required") and "VAR_" not in x for x in added), name
    commands = {name.split()[0] for name in released}
    for name in set(flags) - set(released):
        assert not (flags[name]["required"] and name.split()[0] in commands), name


def test_everything_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    required = project["dependencies"] + project["optional-dependencies"]["preliz"]
    declared = {re.match(r"[\w-]+", line)[0].replace("_", "-") for line in required}
    imported = set()
    for path in (ROOT / "mixzoo").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                modules = [node.module] if hasattr(node, "module") else [x.name for x in node.names]
                imported |= {module.partition(".")[0] for module in modules}
    owners = packages_distributions()
    for module in imported - {"mixzoo", *sys.stdlib_module_names}:
        assert {x.lower().replace("_", "-") for x in owners.get(module, [module])} & declared, (
            module
        )
    assert "pandas>=2.2" in required  # lifelines needs one below 3
