"""C headers for the firmware that drives the SPI port."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from peakrdl_cheader.c_standards import CStandard
from peakrdl_cheader.exporter import CHeaderExporter
from systemrdl import RDLCompiler

from sslar_hdl._links import hardware_of
from sslar_hdl.control.spi import READ, WRITE
from sslar_hdl.registers import register_map
from sslar_hdl.registers._links import link_of
from sslar_hdl.registers.declaration import RegisterMap
from sslar_hdl.registers.exposure import Trigger
from sslar_sim.run.setup import Setup

_TRIGGERS = {
    Trigger.SOFTWARE: "a write of 1 to soft_trigger",
    Trigger.RISING: "a rising edge of the trigger pin",
    Trigger.FALLING: "a falling edge of the trigger pin",
}


def map_header(rdl: str, registers: RegisterMap) -> str:
    """``sslar.h``: PeakRDL's header for the SystemRDL, and then what the SPI port needs."""
    with tempfile.TemporaryDirectory(prefix="sslar-") as folder:
        source, header = Path(folder, "sslar.rdl"), Path(folder, "sslar.h")
        source.write_text(rdl, encoding="utf-8")
        compiler = RDLCompiler()
        compiler.compile_file(str(source))
        CHeaderExporter().export(compiler.elaborate().top, str(header), std=CStandard.gnu11)
        generated = header.read_text(encoding="utf-8")

    macros = {"SPI_WRITE": f"{WRITE:#04x}", "SPI_READ": f"{READ:#04x}"}
    for name, register in registers.registers.items():
        macros[f"ADDR_{name}"] = f"{register.address:#06x}"
        macros |= {f"{name}_{choice.name}": str(choice.value) for choice in register.choices or ()}
    for name, table in registers.tables.items():
        macros |= {f"ADDR_{name}": f"{table.address:#06x}", f"DEPTH_{name}": str(table.depth)}
    lines = [f"#define SSLAR_{name.upper()} {value}" for name, value in macros.items()]
    comment = "// Commands, word addresses and named values for the SPI port."
    return f"{generated.rstrip()}\n\n" + _guarded("SSLAR_SPI_H", [comment, *lines])


def setup_header(setup: Setup, notes: Sequence[str] = ()) -> str:
    """``sslar_setup.h``: the writes that carry out the settings, row pacing included."""
    registers = register_map(setup.config)
    names = {
        entry.address: name for name, entry in {**registers.registers, **registers.tables}.items()
    }
    rows = [
        f"    {{{address + index:#06x}, {word:#010x}}}, // {names[address]}"
        for address, words in registers.bursts(setup.values)
        for index, word in enumerate(words)
    ]
    return _guarded(
        "SSLAR_SETUP_H",
        [
            "#include <stdint.h>",
            "",
            *(f"// {line}" for line in (*_instructions(setup), *notes)),
            "static const struct { uint16_t address; uint32_t value; } sslar_setup[] = {",
            *rows,
            "};",
        ],
    )


def _instructions(setup: Setup) -> Iterator[str]:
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
