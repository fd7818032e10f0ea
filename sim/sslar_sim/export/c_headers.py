"""C headers for the firmware that drives the SPI port, or the AXI4-Lite port."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from peakrdl_cheader.c_standards import CStandard
from peakrdl_cheader.exporter import CHeaderExporter
from systemrdl import RDLCompiler

from sslar_hdl._axi.pins import WORD_BYTES
from sslar_hdl._links import hardware_of
from sslar_hdl.control.spi import READ, WRITE
from sslar_hdl.registers import register_map
from sslar_hdl.registers._links import link_of
from sslar_hdl.registers.declaration import RegisterMap, RegisterValues
from sslar_hdl.registers.exposure import Trigger
from sslar_sim.run.setup import Setup

_TRIGGERS = {
    Trigger.SOFTWARE: "a write of 1 to soft_trigger",
    Trigger.RISING: "a rising edge of the trigger pin",
    Trigger.FALLING: "a falling edge of the trigger pin",
}


def map_header(rdl: str, registers: RegisterMap, *, in_bytes: bool = False) -> str:
    """``sslar.h``: PeakRDL's header for the SystemRDL, and then what the port needs."""
    with tempfile.TemporaryDirectory(prefix="sslar-") as folder:
        source, header = Path(folder, "sslar.rdl"), Path(folder, "sslar.h")
        source.write_text(rdl, encoding="utf-8")
        compiler = RDLCompiler()
        compiler.compile_file(str(source))
        CHeaderExporter().export(compiler.elaborate().top, str(header), std=CStandard.gnu11)
        generated = header.read_text(encoding="utf-8")

    place, scale = ("OFFSET", WORD_BYTES) if in_bytes else ("ADDR", 1)
    macros = {} if in_bytes else {"SPI_WRITE": f"{WRITE:#04x}", "SPI_READ": f"{READ:#04x}"}
    for name, register in registers.registers.items():
        macros[f"{place}_{name}"] = f"{register.address * scale:#06x}"
        macros |= {f"{name}_{choice.name}": str(choice.value) for choice in register.choices or ()}
    for name, table in registers.tables.items():
        macros[f"{place}_{name}"] = f"{table.address * scale:#06x}"
        macros[f"DEPTH_{name}"] = str(table.depth)
    guard, comment = "SSLAR_SPI_H", "// Commands, word addresses and named values for the SPI port."
    if in_bytes:
        guard, comment = "SSLAR_AXI_H", "// Byte offsets and named values for the AXI4-Lite port."
    return f"{generated.rstrip()}\n\n" + _guarded(guard, [comment, *_defined(macros)])


def setup_header(setup: Setup, notes: Sequence[str] = ()) -> str:
    """``sslar_setup.h``: the writes that carry out the settings, row pacing included."""
    return writes_header(register_map(setup.config), setup.values, [*instructions(setup), *notes])


def writes_header(
    registers: RegisterMap,
    values: RegisterValues,
    notes: Sequence[str],
    macros: Mapping[str, int] = {},
    *,
    in_bytes: bool = False,
) -> str:
    """That header for any map, with word addresses or else with byte offsets."""
    place, scale = ("uint32_t offset", WORD_BYTES) if in_bytes else ("uint16_t address", 1)
    names = {
        entry.address: name for name, entry in {**registers.registers, **registers.tables}.items()
    }
    rows = [
        f"    {{{(address + index) * scale:#06x}, {word:#010x}}}, // {names[address]}"
        for address, words in registers.bursts(values)
        for index, word in enumerate(words)
    ]
    return _guarded(
        "SSLAR_SETUP_H",
        [
            "#include <stdint.h>",
            "",
            *([*_defined(macros), ""] if macros else []),
            *(f"// {line}" for line in notes),
            f"static const struct {{ {place}; uint32_t value; }} sslar_setup[] = {{",
            *rows,
            "};",
        ],
    )


def _defined(macros: Mapping[str, object]) -> list[str]:
    return [f"#define SSLAR_{name.upper()} {value}" for name, value in macros.items()]


def instructions(setup: Setup) -> Iterator[str]:
    """How to start a core with that setup."""
    values = setup.values.registers
    yield "Write these after reset, in order."
    if enable := link_of(setup.config).enable:
        clocks = hardware_of(setup.config).training_clocks(setup.values)
        yield f"Write 1 to {enable}. The link trains in {clocks} clocks."
    if values.get("vfpn_enable"):
        yield "Calibrate, or fill vfpn_offsets: this setup subtracts it, and does not write it."
    yield "Then write 1 to run, or a number of frames to capture."
    if trigger := values.get("trigger"):
        yield f"Each frame waits for {_TRIGGERS[Trigger(trigger)]}."


def _guarded(guard: str, lines: list[str]) -> str:
    return "\n".join([f"#ifndef {guard}", f"#define {guard}", "", *lines, "", "#endif", ""])
