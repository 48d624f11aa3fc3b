"""What users may rely on: the Python API page, and the files that they have stored."""

import ast
import importlib
import inspect
import re
from pathlib import Path

import pytest

from raceb_ros.settings import load_settings
from raceb_ros.settings.parameter_file import read_parameter_file

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
TABLE = re.findall(r"^\| `(\w+)` \| `(\w+)` \|([^|]*)\|", PAGE, re.MULTILINE)


@pytest.mark.parametrize("module", sorted({module for module, _, _ in TABLE}))
def test_page_lists_exactly_what_each_public_module_exports(module):
    imported = importlib.import_module(f"raceb_ros.{module}")
    listed = {name: members for each, name, members in TABLE if each == module}
    assert sorted(listed) == sorted(imported.__all__)
    for name, members in listed.items():
        value = getattr(imported, name)
        assert value.__doc__
        for member in re.findall(r"`(\w+)`", members):
            declared = re.search(
                rf"^    {member}:|self\.{member}\b", inspect.getsource(value), re.MULTILINE
            )
            assert hasattr(value, member) or declared, f"{name}.{member}"


def test_example_on_the_page_refuses_a_push_at_the_limit(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(PAGE.split("```python")[1].split("```")[0], names)
    assert names["decision"].state.name == "FILTERING"
    assert names["decision"].command[0] < 0


def test_only_the_nodes_import_ros():
    ros = re.compile(r"rclpy|launch|ament_|\w+_(msgs|srvs|interfaces)|raceb_ros\.(msg|nodes)")
    importers = set()
    for path in (ROOT / "raceb_ros").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) else []
            if any(map(ros.match, names)):
                importers.add(path.relative_to(ROOT).parts[1])
    assert importers == {"nodes"}


@pytest.mark.parametrize(
    "path", sorted((ROOT / "test" / "stored").glob("*.yaml")), ids=lambda p: p.name
)
def test_stored_settings_open_with_every_value(path):
    """Each file holds every parameter of one release. Add new ones, and never edit the old."""
    opened = load_settings(path).to_mapping()
    for name, value in read_parameter_file(path)["/**"].items():
        assert opened[name] == (tuple(value) if isinstance(value, list | tuple) else value), name


@pytest.mark.parametrize("name", ["FilterStatus", "ParameterEstimate", "Zonotope"])
def test_messages_keep_the_fields_that_stored_bags_have(name):
    """A bag is unreadable once a field is added, moved or retyped. That needs a new message."""
    lines = (ROOT / "msg" / f"{name}.msg").read_text(encoding="utf-8").splitlines()
    fields = [" ".join(line.partition("#")[0].split()) for line in lines]
    stored = (ROOT / "test" / "stored" / f"{name}.fields").read_text(encoding="utf-8").splitlines()
    assert list(filter(None, fields)) == stored
