"""The papers' chips, as builds of the core."""

from dataclasses import dataclass

from sslar_hdl.config import Columns, CoreConfig, DipBlock
from sslar_hdl.registers.core import Ramp
from sslar_hdl.registers.exposure import Shutter


@dataclass(frozen=True, kw_only=True)
class Preset:
    """A build, and the settings that it runs with unless told otherwise."""

    config: CoreConfig
    height: int
    ramp: Ramp
    #: The core clock at which frame rates are quoted.
    clock_mhz: float
    #: The links' clock on the chip, for quoting the rate of a build that has only one.
    link_mhz: float | None = None
    shutter: Shutter = Shutter.NONE
    #: The default exposure, where the chip has one.
    exposure_us: float | None = None
    #: With overlap, the default time in which a level is read into an analog memory.
    read_us: float | None = None


PRESETS = {
    # Elmezayen, "Smart Readout Electronics for CMOS Image Sensors". That chip has no corrections
    # and no serial link; they are here so that one build serves noisy and ideal sensors alike.
    "thesis": Preset(
        config=CoreConfig(
            width=200,
            bits=10,
            clocks_per_tick=4,
            blocks=frozenset({DipBlock.VFPN, DipBlock.HFPN}),
            lanes=1,
            exposure=True,
        ),
        height=150,
        ramp=Ramp.SSLAR,
        clock_mhz=20,
    ),
    # The 5.2-megapixel vision sensor. Its paper gives only the external clock, of 9.6 MHz, so
    # these rates are ours: two clocks a tick is the least that lets it try look-ahead, and four
    # lanes carry its four pixels a clock. `vision250` has the paper's speed.
    "vision": Preset(
        config=CoreConfig(
            width=2560,
            bits=12,
            clocks_per_tick=2,
            pixels_per_clock=4,
            blocks=frozenset(DipBlock),
            lanes=4,
            exposure=True,
        ),
        height=2048,
        ramp=Ramp.SSR,
        clock_mhz=125,
        shutter=Shutter.GLOBAL,
    ),
    # Toyama and others, the 17.7-megapixel sensor. Four lanes take 8 bytes a clock, which is more
    # than four pixels of 12 bits.
    "uhd": Preset(
        config=CoreConfig(
            width=8192,
            bits=12,
            clocks_per_tick=1,
            pixels_per_clock=8,
            lanes=4,
            columns=Columns.HYBRID,
            dual_row=True,
            exposure=True,
        ),
        height=2160,
        ramp=Ramp.SSR,
        clock_mhz=2376,
        link_mhz=118.8,
    ),
    # The delta-and-interpolation sensor. Its paper gives 3,200 frames a second and no clock rate.
    # At this one, two lanes carry a row and its edges within the row's conversion.
    "sar": Preset(
        config=CoreConfig(
            width=160,
            bits=10,
            clocks_per_tick=2,
            pixels_per_clock=2,
            blocks=frozenset({DipBlock.VFPN, DipBlock.HFPN}),
            lanes=2,
            columns=Columns.SAR,
            exposure=True,
        ),
        height=120,
        ramp=Ramp.SSR,
        clock_mhz=100,
    ),
    # Xu, Mierop and Theuwissen. That chip has an analog output, and its paper gives no clock rate.
    "interlace": Preset(
        config=CoreConfig(
            width=82,
            bits=12,
            clocks_per_tick=1,
            blocks=frozenset({DipBlock.VFPN, DipBlock.HFPN}),
            lanes=1,
            exposure=True,
            interlace=True,
        ),
        height=124,
        ramp=Ramp.SSR,
        clock_mhz=20,
        shutter=Shutter.ROLLING,
    ),
    # The 5.2-megapixel vision sensor at its paper's rate. The paper gives no converter, so hybrid
    # counters at 28 times the readout's 86.4 MHz are our choice.
    "vision250": Preset(
        config=CoreConfig(
            width=2560,
            bits=12,
            clocks_per_tick=1,
            pixels_per_clock=16,
            blocks=frozenset(DipBlock),
            lvds_ports=24,
            processor=True,
            columns=Columns.HYBRID,
            readout_window=True,
            exposure=True,
            clock_ratio=28,
            overlap=True,
        ),
        height=2048,
        ramp=Ramp.SSR,
        clock_mhz=2419.2,
        shutter=Shutter.GLOBAL,
        exposure_us=400,
        read_us=0.4,
    ),
}
