"""The settings of the scan modes and of the pulse generator."""

from dataclasses import dataclass
from typing import Any

from sslar_hdl.config import MAX_HEIGHT, CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.scan import GATES, MAX_LINES, PULSES, Gate, Scan
from sslar_sim.errors import InputError
from sslar_sim.settings.options import Choice, Options, Several, Whole, flag_of, option

SCANS = {scan.name.lower().replace("_", "-"): scan for scan in Scan}
# The same rows make a line, and `first_read_ticks` has them read one after the other.
SCANS["field-voltage"] = Scan.FIELD_CHARGE

#: One tick before the reset, one for it, one for the transfer, and one to settle.
_FEWEST_SAMPLE_TICKS = 4
_MOST_SAMPLE_TICKS = 4095


@dataclass(frozen=True)
class _Gates:
    """Gates that are pulsed together."""

    metavar = "GATES"

    def parse(self, value: Any) -> str:
        names = {name.strip().upper() for name in str(value).split("+")}
        if names != {"NONE"} and not names <= set(Gate.__members__):
            raise ValueError("none, T1, T2, T3 or a sum such as T1+T3")
        return "+".join(sorted(names))


@dataclass(frozen=True, kw_only=True)
class ScanSettings(Options):
    """Any of these but ``scan = "progressive"`` builds the core with interlace."""

    scan: str = option(
        Choice(tuple(SCANS)),
        "Unless progressive, each image gives an odd and an even field: every other row, or the "
        "sums of two rows, made in the pixel, in the column or from two codes. woven.npy has "
        "them together.",
        "progressive",
    )
    pixel_type: str | None = option(
        Choice(("two", "three", "both")),
        "The photodiodes on a readout. The default is both, as on the chip: two in the upper half.",
    )
    gates: tuple[str, ...] | None = option(
        Several(_Gates(), (len(GATES),), "G1,...,G6"),
        "The gates to a row's own photodiode and to the next: in the pixel of two, then in the "
        "even and the odd rows of the pixel of three. The right ones are T1,T2,T1,T3,T3,T2.",
    )
    pulses: tuple[int, ...] | None = option(
        Several(Whole(1, 4095), (2 * len(PULSES),), "RISE,FALL,..."),
        "The ticks of sampling at which the reset, T1, T2 and T3 rise and fall. With 8 ticks the "
        "default is 1,3,4,7,4,7,4,7.",
    )


def interlace_setting(settings: ScanSettings) -> str | None:
    """The option that needs a core with interlace, if there is one."""
    defaults = vars(ScanSettings())
    return next(
        (flag_of(n) for n, value in defaults.items() if getattr(settings, n) != value), None
    )


def split_row(settings: ScanSettings, height: int) -> int:
    """The first row whose pixels have three photodiodes: 63 of the chip's 124."""
    return {"two": MAX_HEIGHT, "three": 0}.get(settings.pixel_type or "both", height // 2 + 1)


def scan_registers(
    settings: ScanSettings, config: CoreConfig, height: int, sample_ticks: int
) -> RegisterValues:
    """The scan mode and the pulse generator, in a core that has them."""
    if not config.interlace:
        if flag := interlace_setting(settings):
            raise InputError(f"{flag} needs a core with interlace. Leave out --no-interlace.")
        return RegisterValues()
    scan = SCANS[settings.scan]
    if scan is not Scan.PROGRESSIVE and not 2 <= height <= 2 * MAX_LINES:
        raise InputError(
            f"Two fields need 2 to {2 * MAX_LINES} rows, not {height}. Use another --size, or "
            "--scan progressive."
        )
    if not settings.pulses and sample_ticks < _FEWEST_SAMPLE_TICKS:
        raise InputError(
            f"The reset and the transfer need {_FEWEST_SAMPLE_TICKS} ticks of sampling, not "
            f"{sample_ticks}. Raise --sample-ticks."
        )
    middle = sample_ticks // 2
    times = settings.pulses or (1, max(middle - 1, 2), *(middle, sample_ticks - 1) * len(Gate))
    names = (f"{pulse}_{edge}" for pulse in PULSES for edge in ("rise", "fall"))
    registers = {"scan": scan.value, "split_row": split_row(settings, height)}
    registers |= dict(zip(names, times, strict=True))
    if settings.scan == "field-voltage":
        if not 2 <= sample_ticks <= _MOST_SAMPLE_TICKS // 2:
            raise InputError(
                "--scan field-voltage samples twice, so --sample-ticks must be 2 to "
                f"{_MOST_SAMPLE_TICKS // 2}, not {sample_ticks}."
            )
        registers["first_read_ticks"] = sample_ticks
    for name, gates in zip(GATES, settings.gates or (), strict=False):
        registers[f"gates_{name}"] = sum(gate.value for gate in Gate if str(gate.name) in gates)
    return RegisterValues(registers)
