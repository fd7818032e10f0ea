"""A standard-cell library: finds it, reads it, and refuses one that cannot serve."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from sslar_sim.asic._cell import Cell
from sslar_sim.asic._liberty import Group, parse, read_text
from sslar_sim.asic._logic import function_of
from sslar_sim.asic._roles import Role, gate_role, storage_roles, truth_of
from sslar_sim.asic._tables import Units, number
from sslar_sim.errors import InputError

#: Where Debian's qflow-tech-osu018 puts its library, and where qflow's own installer does.
OSU_PATHS = tuple(
    Path(prefix, "share/qflow/tech/osu018/osu018_stdcells.lib") for prefix in ("/usr", "/usr/local")
)
INVERTER, BUFFER, AND, NAND = (1, 0), (0, 1), (0, 0, 0, 1), (1, 1, 1, 0)
#: A net with more loads than this gets a tree of buffers.
MOST_LOADS = 12

_MOST_INPUTS = 6
#: What can be an escaped name in Verilog.
_NAME = re.compile(r"[!-~]+")
#: What a Verilog preprocessor may act on, even inside an escaped name.
_PREPROCESSED = re.compile(r'[`"]|/[/*]')


@dataclass(frozen=True, eq=False)
class Library:
    """The cells that synthesis may use.

    Attributes
    ----------
    text: the whole file, for the timing tool.
    logic: the smallest cell for each truth table.
    """

    name: str
    path: Path
    text: str
    volts: float
    default_leakage: str
    logic: dict[tuple[int, ...], Cell]
    buffers: list[Cell]
    flip_flop: Role
    latches: list[Role]
    gate: Role | None

    @cached_property
    def slew(self) -> float:
        """That of clocks and inputs, in ns: what an inverter gives when it drives four others."""
        inverter, slew = self.logic[INVERTER], 0.0
        tables = [table for _, table in inverter.timing("rise_transition", "fall_transition")]
        for _ in range(4):
            slews = [float(table.at(slew, 4 * inverter.capacitances[0])) for table in tables]
            slew = sum(slews) / max(len(slews), 1)
        return slew

    def delay(self, cell: Cell, pin: str, loads: int) -> float:
        """From that input, in ns, into so many inverters."""
        load = loads * self.logic[INVERTER].capacitances[0]
        tables = (table for cause, table in cell.timing("cell_rise", "cell_fall") if cause == pin)
        return max((float(table.at(self.slew, load)) for table in tables), default=self.slew)

    @cached_property
    def buffer(self) -> Cell | None:
        """The one with the least product of area and delay, in a tree."""
        return min(
            self.buffers,
            key=lambda cell: cell.area * self.delay(cell, cell.inputs[0], MOST_LOADS),
            default=None,
        )


def find_library(path: Path | None = None) -> Path:
    """The given file, or else Debian's OSU library."""
    if found := path or next((each for each in OSU_PATHS if each.is_file()), None):
        return found
    raise InputError(
        "There is no standard-cell library. Give one with --liberty FILE, such as "
        "sg13g2_stdcell_typ_1p20V_25C.lib from IHP's open PDK, or install Debian's package "
        "qflow-tech-osu018."
    )


def read_library(path: Path) -> Library:
    """Whatever is wrong with the file is found here, before any long work."""
    text = read_text(path)
    group = parse(text, path)
    try:
        return _library(group, path, text)
    except ValueError as error:
        raise InputError(f"{path} cannot serve as a library: {error}.") from None


def _library(group: Group, path: Path, text: str) -> Library:
    units = Units.of(group)
    cells = list(_cells(group, units, _outlines(path)))
    flip_flops = storage_roles(cells, "ff")
    if not flip_flops:
        raise ValueError("it has no flip-flop. Give the file that holds the sequential cells too")
    if not flip_flops[0].cell.energies:
        raise ValueError("it has no power tables. Give a file with `internal_power` groups")

    usable = [cell for cell in cells if cell.kind == "logic" and cell.timing("cell_rise")]
    by_area = sorted(usable, key=lambda cell: (cell.area, sum(cell.capacitances)), reverse=True)
    logic = {truth_of(cell): cell for cell in by_area}
    if INVERTER not in logic or not {AND, NAND} & set(logic):
        raise ValueError("it needs an inverter and a two-input AND or NAND, with their delays")

    default_leakage = group.get("default_cell_leakage_power", "0")
    number(default_leakage, "default_cell_leakage_power")
    return Library(
        name="".join(group.names),
        path=path,
        text=text,
        volts=_supply(group) * units.volt,
        default_leakage=default_leakage,
        logic=logic,
        buffers=[cell for cell in usable if truth_of(cell) == BUFFER],
        flip_flop=flip_flops[0],
        latches=storage_roles(cells, "latch"),
        gate=gate_role(cells),
    )


def _supply(library: Group) -> float:
    corners = library.each("operating_conditions")
    chosen = [each for each in corners if library.get("default_operating_conditions") in each.names]
    texts = [*(each.get("voltage") for each in chosen), library.get("nom_voltage")]
    if not (text := next(filter(None, [*texts, *(each.get("voltage") for each in corners)]), "")):
        raise ValueError("it has no nom_voltage")
    return number(text, "its voltage")


def _cells(library: Group, units: Units, outlines: dict[str, float]) -> Iterator[Cell]:
    kinds = "lu_table_template", "power_lut_template"
    templates = {"".join(each.names): each for each in library.each(*kinds)}
    for group in library.each("cell"):
        name = "".join(group.names)
        outputs = [pin for pin in group.each("pin") if pin.get("direction") == "output"]
        try:
            area = number(group.get("area", "0"), "the area") or outlines.get(name, 0)
            cell = Cell(group, "", area, units, templates)
            if _is_usable(cell, outputs):
                yield from (_checked(replace(cell, output=pin.names[0])) for pin in outputs)
        except ValueError as error:
            raise ValueError(f"in the cell {name[:60]!r}, {error}") from None


def _is_usable(cell: Cell, outputs: list[Group]) -> bool:
    group, gate = cell.group, cell.kind == "gate"
    if len(group.names) != 1 or not all(map(_NAME.fullmatch, [cell.name, *cell.pins])):
        return False
    # Libraries mark their clock gates dont_use, to keep them from the mapping of logic.
    banned = "dont_use", "is_level_shifter", "is_isolation_cell", "always_on", "pad_cell"
    if any(group.get(each) == "true" for each in banned[gate:]) or group.get("retention_cell"):
        return False
    if group.each("bus", "bundle", "ff_bank", "latch_bank") or len(group.each("ff", "latch")) > 1:
        return False
    if any(pin.get("direction") == "inout" or pin.get("three_state") for pin in cell.pins.values()):
        return False
    described = gate or (all(p.get("function") for p in outputs) and not group.each("statetable"))
    alone = cell.kind != "logic" or (len(outputs) == 1 and len(outputs[0].names) == 1)
    return described and alone and 0 < len(cell.inputs) <= _MOST_INPUTS - (cell.kind != "logic")


def _checked(cell: Cell) -> Cell:
    """Reads all that will be needed of it."""
    if found := _PREPROCESSED.search(" ".join([cell.name, *cell.pins])):
        raise ValueError(f"a name holds {found[0]}, which Verilog tools would not read as text")
    _ = cell.transitions, cell.capacitances, cell.leakage(0, "0")
    cell.timing("cell_rise", "cell_fall", "rise_transition", "fall_transition")
    conditions = [when for each in cell.energies.values() for arcs in each for _, when, _ in arcs]
    for condition in filter(None, conditions):
        function_of(condition)(cell.levels(0))
    for entry in cell.group.each("leakage_power"):
        number(entry.get("value"), "a leakage")
    return cell


def _outlines(path: Path) -> dict[str, float]:
    """The areas in a LEF file of the same name. OSU's latch has none in its Liberty file."""
    lef = path.parent / (path.name.removesuffix(".gz").removesuffix(".lib") + ".lef")
    try:
        text = read_text(lef)
    except InputError:
        return {}
    size = r"(\d+(?:\.\d+)?)"
    macros = re.findall(
        rf"^MACRO\s+(\S+)(?:(?!^MACRO).)*?SIZE\s+{size}\s+BY\s+{size}", text, re.M | re.S
    )
    return {name: float(width) * float(height) for name, width, height in macros}
