"""The package `sslar`: the names that the manual uses."""

import ast
import inspect
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import sslar


def python(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_importing_it_loads_no_heavy_library():
    loaded = set(python("-c", "import sys, sslar; print(*sys.modules)").split())
    assert "sslar" in loaded
    assert not loaded & {"numpy", "amaranth", "matplotlib", "typer"}


def test_type_checkers_are_shown_the_very_names_that_it_gives():
    tree = ast.parse(Path(sslar.__file__).read_text())
    (typed,) = (node.body for node in tree.body if isinstance(node, ast.If))
    homes = {alias.asname: node.module for node in typed for alias in node.names}
    assert sorted(homes) == sslar.__all__ == dir(sslar)
    for name, module in homes.items():
        assert getattr(sslar, name) is getattr(import_module(module), name)


def test_no_module_of_the_package_can_hide_a_name():
    import_module("sslar._commands.main")
    modules = [
        path.stem for path in Path(sslar.__file__).parent.iterdir() if path.suffix != ".typed"
    ]
    assert all(name.startswith("_") for name in modules)
    assert all(callable(getattr(sslar, name)) for name in sslar.__all__)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="'sslar' has no attribute 'simulat'"):
        sslar.simulat  # noqa: B018


def test_it_runs_as_a_program():
    assert python("-m", "sslar", "--version").startswith("sslar ")


MANUAL = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_manual_has_a_row_for_every_name():
    assert sorted(re.findall(r"^\| `(\w+)", MANUAL, re.MULTILINE)) == sslar.__all__


def test_the_manual_names_the_real_parameters():
    calls = re.findall(r"^\| `(\w+)\((.*?)\)` \|", MANUAL, re.MULTILINE)
    assert len(calls) == 9
    for name, parameters in calls:
        real = inspect.signature(getattr(sslar, name)).parameters
        assert set(re.findall(r"(?:^|, )(\w+)", parameters)) <= set(real)


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_the_examples_print_what_their_comments_say(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    script = "".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL))
    exec(script, {})
    promised = re.findall(r"print\(.*\)  # (.*)", script)
    assert (capsys.readouterr().out.splitlines(), len(promised)) == (promised, 4)
