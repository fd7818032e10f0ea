"""What Verilator's ``-Wall`` reports of the core, and why none of it is a fault."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from textwrap import wrap
from typing import NamedTuple

from sslar_hdl.target import Target
from sslar_sim.export._unread import unread


class Waiver(NamedTuple):
    """``messages`` are patterns for the text of a warning under that rule."""

    rule: str
    messages: tuple[str, ...]
    reason: str


def _unused(reason: str, *, whole: str = "", bits: str = "") -> Waiver:
    messages = [f"Signal is not used: '{name}'" for name in whole.split()]
    messages += [f"Bits of signal are not used: '{name}'*" for name in bits.split()]
    return Waiver("UNUSEDSIGNAL", tuple(messages), reason)


WAIVERS = (
    Waiver(
        "DECLFILENAME",
        ("*MODULE name: 'sslar_core__*",),
        "The submodules share the core's file, so that there is one file to add to a design.",
    ),
    Waiver(
        "PROCASSINIT",
        ("Procedural assignment to declaration with initial value*",),
        "Registers have initial values, for FPGAs and for clean waveforms. The core does not rely "
        "on them: `sslar export --no-initial-values` leaves them out.",
    ),
    _unused(
        "The generator's numbered wires hold an operator's whole result. A carry that cannot "
        "happen or is meant to wrap, or the rest of a shifted word, is then cut off.",
        whole="$cut*",
        bits="$*",
    ),
    _unused(
        "A record is one vector, and a block reads only the fields that concern it.",
        bits="settings settings$* i__payload o__payload o__payload$* edges__payload "
        "windows__payload window handover move position forecast fetched frame settling",
    ),
    _unused(
        "A block with no register to reset: a pin's synchronizer, or a row's latches, which are "
        "written before they are read.",
        whole="rst",
    ),
    _unused(
        "It serves a feature that this build or this instance lacks: CDS, look-ahead, guarded "
        "columns, edge lines, a DIP block or the link.",
        whole="reset_level count wide guarded guarded$* rows_ended height width first out_bits",
    ),
    _unused(
        "A second name for a net that is read under its first.",
        whole="soft i__ready o__valid crowded",
    ),
    _unused("The policy of stream times its own windows.", whole="o__ready$*"),
    _unused("No register or table of this build is that wide.", bits="bus__write_data"),
    _unused("A register that always reads 0 needs no select line.", bits="chosen"),
    _unused("The oldest place of a shift register.", bits="arriving arriving_marks near"),
    _unused(
        "Only a part of the number matters: the sign of a root's last trial, the last bit of a "
        "search, the bin of a code, or a width that is made odd.",
        bits="trial_* kept_2 kept_2$* code port$* cube_root_width",
    ),
)
#: These are for a core with clock gates or latches.
TARGET_WAIVERS = (
    Waiver(
        "DECLFILENAME",
        ("*MODULE name: 'sslar_clock_gate'*", "*MODULE name: 'sslar_latches'*"),
        "The gate and the latches share the core's file too.",
    ),
)
#: These are for a core with AXI buses.
AXI_WAIVERS = (
    _unused(
        "Every access is allowed, an address names a whole word, and codes have under 16 bits.",
        whole="s_axil_a?prot",
        bits="s_axil_a?addr axi__a?addr s_axis_tdata axis__tdata",
    ),
)


#: The oldest Verilator that we accept refuses a file that names one of these rules, which came
#: with 5.038. Their messages alone say what is waived.
_NEWER_RULES = ("PROCASSINIT",)


def waiver_file(
    verilog: str = "",
    *,
    initial_values: bool = True,
    target: Target | None = None,
    module: str = "sslar_core",
) -> str:
    """``MODULE.vlt``, for a core with that text. It covers nothing outside ``MODULE.v``."""
    lines = ["`verilator_config"]
    more = TARGET_WAIVERS if target and (target.clock_gating or target.latches) else ()
    listed = (*WAIVERS, *more, *AXI_WAIVERS * module.endswith("_axi"))
    for rule, messages, reason in (*listed, _of_this_build(verilog, listed)):
        if messages and (initial_values or rule != "PROCASSINIT"):
            named = "" if rule in _NEWER_RULES else f"-rule {rule} "
            lines += ["", *wrap(reason, 100, initial_indent="// ", subsequent_indent="// ")]
            lines += [
                f'lint_off {named}-file "*sslar_core.v" -match "{message}"' for message in messages
            ]
    return "\n".join([*lines, ""]).replace("sslar_core", module)


def _of_this_build(verilog: str, waivers: Iterable[Waiver]) -> Waiver:
    """Which bits go unread, and under which names, depends on the build. No list has them all."""
    whole, partly = (" ".join(sorted(names)) for names in unread(verilog))
    found = _unused(
        "The export found that this build leaves these unread too. They are on no list that was "
        "reviewed.",
        whole=whole,
        bits=partly,
    )
    listed = [pattern for waiver in waivers for pattern in waiver.messages]
    new = (m for m in found.messages if not any(fnmatchcase(m, pattern) for pattern in listed))
    return found._replace(messages=tuple(new))
