"""Describes all that a program can be written against: names, flags, presets, ports, registers."""

import ast
import dataclasses
import dis
import enum
import gc
import inspect
import warnings
from importlib import import_module
from pathlib import Path, PurePath
from types import FunctionType, MethodType

import typer

import sslar_hdl
from sslar_hdl.core import Core
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers import register_map, whole_map
from sslar_hdl.verilog import ports_of

PACKAGES = ("sslar", "sslar_hdl", "sslar_sim", "sslar_boards")
PRIVATE = ("sslar_sim.report", "sslar_sim.bench")
_TREE = Path(sslar_hdl.__file__).parents[2]
_OPERATORS = {f"__{name}__" for name in ("add", "or", "getitem", "len", "iter", "enter", "call")}
_KINDS = {"POSITIONAL_ONLY": "/", "VAR_POSITIONAL": "*", "KEYWORD_ONLY": ":", "VAR_KEYWORD": "**"}


def public_names():
    """Each public module's names: those it defines or exports, and not those it merely uses."""
    for root in (root for package in PACKAGES for root in _TREE.glob(f"*/{package}")):
        for path in sorted(root.rglob("*.py")):
            module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
            module = module.removesuffix(".__init__")
            if "._" not in module and not module.startswith(PRIVATE):
                names = {*_defined(path), *getattr(import_module(module), "__all__", ())}
                yield module, sorted(name for name in names if not name.startswith("_"))


def describe(thing):
    """What a program can rely on in a class, a function or a constant."""
    if inspect.isclass(thing) and _is_ours(thing):
        return _describe_class(thing)
    if inspect.isfunction(inspect.unwrap(thing)):
        return {"call": parameters(thing)}
    return {"value": thing} if type(thing) in (int, float) else {}


def parameters(function):
    """Such as ``["a", "b=1", ":c=2"]``. ``:`` marks keyword-only and ``/`` positional-only."""
    return [
        _KINDS.get(each.kind.name, "")
        + each.name
        + ("" if each.default is each.empty else f"={plain(each.default)!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def plain(value):
    """A value in JSON's types. Of any other object, only the name of its class is kept."""
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value))
    if isinstance(value, tuple | list):
        return list(map(plain, value))
    if isinstance(value, PurePath):
        return value.as_posix()
    return value if isinstance(value, int | float | str | None) else f"<{type(value).__name__}>"


def commands():
    """Each command's arguments in order, and what each of its flags takes."""
    home = "sslar._commands.main" if (_TREE / "cli/sslar").exists() else "sslar_cli.main"
    program = typer.main.get_command(import_module(home).app)
    described = {}
    for name, command in {"sslar": program, **program.commands}.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        described[name] = {
            "arguments": [each.nargs for each in command.params if each not in options],
            "required": [each.opts[0] for each in options if each.required],
            "flags": {
                flag: "nothing" if each.is_flag else "values" if each.multiple else "value"
                for each in options
                for flag in (*each.opts, *each.secondary_opts)
            },
        }
    return described


def preset(name):
    """A preset's fields, and the ports and registers of its core."""
    chosen = PRESETS[name]
    with warnings.catch_warnings(action="ignore"):  # This core is never elaborated.
        ports = {
            port: f"{flow.name} {len(signal)}"
            for port, (signal, flow) in ports_of(Core(chosen.config)).items()
        }
        gc.collect()
    return {
        **_fields(chosen),
        "config": _fields(chosen.config),
        "ports": ports,
        "registers": registers(register_map(chosen.config)),
    }


def registers(declared=None):
    """Each register's address, width, access and reset value, and each table's depth."""
    declared = declared or whole_map()

    def place(entry):
        return f"{entry.address:#06x} {'s' if entry.signed else 'u'}{entry.bits}"

    return {
        name: f"{place(each)} {each.access.value} {int(each.reset)}"
        for name, each in declared.registers.items()
    } | {name: f"{place(each)} table {each.depth}" for name, each in declared.tables.items()}


def _fields(record):
    return {each.name: plain(getattr(record, each.name)) for each in dataclasses.fields(record)}


def _defined(path):
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.ImportFrom):
            yield from (each.name for each in node.names if each.asname == each.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (each.id for each in ast.walk(target) if isinstance(each, ast.Name))


def _is_ours(kind):
    return kind.__module__.partition(".")[0] in PACKAGES


def _describe_class(kind):
    if issubclass(kind, enum.Enum):
        return {"members": {name: each.value for name, each in kind.__members__.items()}}
    ours = [each for each in kind.__mro__ if _is_ours(each)]
    names = {name for each in ours for name in (*vars(each), *_attributes(each))}
    names = sorted(name for name in names if not name.startswith("_") or name in _OPERATORS)
    members = {name: getattr(kind, name, None) for name in names}
    methods = [
        name for name, each in members.items() if isinstance(each, FunctionType | MethodType)
    ]
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    constructed = any({"__init__", "__new__"} & vars(each).keys() for each in ours)
    return {
        **({"call": parameters(kind)} if constructed else {}),
        "bases": [each.__name__ for each in kind.__mro__[1:-1] if each.__name__[0] != "_"],
        "abstract": sorted(getattr(kind, "__abstractmethods__", ())),
        "fields": fields,
        "attributes": [name for name in names if name not in (*methods, *fields)],
        "methods": {name: parameters(getattr(kind, name)) for name in methods},
    }


def _attributes(kind):
    """Those that a class annotates, and those that its methods set on ``self``."""
    yield from inspect.get_annotations(kind)
    for method in filter(inspect.isfunction, vars(kind).values()):
        before = None
        for step in dis.get_instructions(method):
            if step.opname == "STORE_ATTR" and before == "self":
                yield step.argval
            # From Python 3.13 on, one instruction may load two variables.
            before = step.argval[-1] if step.argval and type(step.argval) is tuple else step.argval
