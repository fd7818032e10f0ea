"""The registers of the techniques beyond ``ssr`` and ``sslar``, of the band, and of the CCM."""

from dataclasses import replace

from sslar_hdl._ramps import MARGIN_ONE as MARGIN_ONE
from sslar_hdl._ramps import MAX_MARGIN as MAX_MARGIN
from sslar_hdl._ramps import ArCode as ArCode
from sslar_hdl._ramps import registers_of
from sslar_hdl.config import ALL_RAMPS, MAX_HEIGHT, CoreConfig, Ramp
from sslar_hdl.registers.core import ramp_group
from sslar_hdl.registers.declaration import Access, Group, Register

#: A CCM index of 1.
CCM_ONE = 1024

_BAND_ADDRESSES = {"ramp": 0x42, "step": 0x43, "threshold": 0x44}
_BAND_ADDRESSES |= {each.name: each.band for each in registers_of(Ramp) if each.band}
#: The settings that the band has its own of.
BANDED = tuple(_BAND_ADDRESSES)


def technique_groups(config: CoreConfig) -> tuple[Group, ...]:
    """The groups at word addresses 0x0034 to 0x004F. A build with the chip's ramps has none."""
    if not config.has_band:
        return ()
    ccm = [ccm_group(config)] if Ramp.AUTO in config.ramps else []
    return (technique_group(config), *ccm, band_group(config))


def technique_group(config: CoreConfig) -> Group:
    """The settings of each technique that exists."""
    settings = (
        Register(
            each.name, each.address, each.bits, each.doc, reset=each.reset, choices=each.choices
        )
        for each in registers_of(config.ramps)
    )
    registers = (*settings, *_built(config))
    return Group("techniques", "The techniques beyond SSR and SSLAR.", registers)


def _built(config: CoreConfig) -> tuple[Register, ...]:
    """Later techniques are listed apart, so that a board can gain one and send the same frames."""
    first = Register(
        "build_ramps",
        0x4F,
        8,
        "Bit n is 1 if technique n exists, up to ADAPTIVE. A core with only SSR and SSLAR reads 0 "
        "here.",
        reset=sum(1 << ramp for ramp in config.ramps & ALL_RAMPS),
        access=Access.CONSTANT,
    )
    if config.ramps <= ALL_RAMPS:
        return (first,)
    later = Register(
        "build_later_ramps",
        0x4E,
        max(config.ramps) + 1,
        "Bit n is 1 if technique n exists, from STREAM on. The embedded line leaves this out.",
        reset=sum(1 << ramp for ramp in config.ramps - ALL_RAMPS),
        access=Access.CONSTANT,
        embedded=False,
    )
    return later, first


def band_group(config: CoreConfig) -> Group:
    """A band of rows, and the settings that stand in for the others there."""
    rows = MAX_HEIGHT.bit_length()
    others = (*ramp_group(config).registers, *technique_group(config).registers)
    copies = (
        replace(
            register,
            name=f"band_{register.name}",
            address=_BAND_ADDRESSES[register.name],
            doc=f"As {register.name}, in the band.",
        )
        for register in others
        if register.name in BANDED
    )
    return Group(
        "band",
        "A band of rows with ramp settings of its own.",
        (
            Register("band_first", 0x40, rows, "The band's first row."),
            Register("band_rows", 0x41, rows, "Rows in the band. 0 switches it off."),
            *copies,
        ),
    )


def ccm_group(config: CoreConfig) -> Group:
    """The conversion complexity metric, and the choice that ``auto`` makes from it."""
    bits = CCM_ONE.bit_length()
    return Group(
        "ccm",
        f"The complexity index of the converter's codes, in 1/{CCM_ONE}, and AUTO's choice.",
        (
            Register(
                "ccm_enable",
                0x3C,
                1,
                "Measure the index under any technique; AUTO always does. A row then takes at "
                "least a clock for each code that it uses. Calibration frames are left out.",
                reset=int(config.pixels_per_clock == 1),
            ),
            Register(
                "auto_high", 0x3D, bits, "AUTO leaves AR above this index.", reset=CCM_ONE // 2
            ),
            Register(
                "auto_low",
                0x3E,
                bits,
                "AUTO leaves ASSLAR at or below this index. ASSLAR's codes read about 0.05 high.",
                reset=CCM_ONE // 2 + CCM_ONE // 32,
            ),
            Register(
                "ccm_index",
                0x4A,
                bits + 1,
                "The index of the last frame that was measured.",
                signed=True,
                access=Access.STATUS,
            ),
            Register(
                "auto_asslar",
                0x4B,
                1,
                "1 if AUTO will take ASSLAR for the next frame, and 0 if AR.",
                access=Access.STATUS,
            ),
        ),
    )
