"""The blocks that can be exported or measured alone."""

from collections.abc import Callable
from functools import partial

from amaranth.lib import wiring

from sslar_hdl._links import hardware_of
from sslar_hdl._processor.processor import Processor
from sslar_hdl.adc._settler import Settler
from sslar_hdl.adc.converter import Converter
from sslar_hdl.adc.line_buffer import LineBuffer
from sslar_hdl.ccm.meter import CcmMeter
from sslar_hdl.config import CoreConfig, Ramp
from sslar_hdl.control.register_file import RegisterFile
from sslar_hdl.control.sequencer import RowSequencer
from sslar_hdl.control.shutter import ShutterControl
from sslar_hdl.control.spi import SpiPort
from sslar_hdl.control.standby import StandbyControl
from sslar_hdl.control.trigger import TriggerControl
from sslar_hdl.core import Core
from sslar_hdl.dip import chain
from sslar_hdl.frontend.emulator import FrontEndEmulator
from sslar_hdl.interlace.adder import RowAdder
from sslar_hdl.interlace.fields import FieldControl
from sslar_hdl.interlace.pulses import PulseGenerator
from sslar_hdl.registers import register_map
from sslar_hdl.sar.converter import SarConverter


def blocks_of(config: CoreConfig) -> dict[str, Callable[[], wiring.Component]]:
    """A constructor for the core, for each of its blocks, and for what stands beside it."""
    blocks: dict[str, Callable[[], wiring.Component]] = {
        "core": partial(Core, config),
        "spi": SpiPort,
        "registers": partial(RegisterFile, register_map(config)),
        "sequencer": partial(RowSequencer, config),
        "converter": partial(SarConverter if config.sar else Converter, config),
        "line-buffer": partial(LineBuffer, config.corner),
        "emulator": partial(FrontEndEmulator, config),
    }
    if Ramp.AUTO in config.ramps:
        blocks["ccm"] = partial(CcmMeter, config)
    if config.processor:
        blocks["processor"] = partial(Processor, config)
    if config.compensation:
        blocks["settler"] = partial(Settler, config)
    if config.exposure:
        blocks["shutter"] = partial(ShutterControl, config)
        blocks |= {"trigger": TriggerControl, "standby": StandbyControl}
    if config.interlace:
        blocks["pulse-generator"] = lambda: PulseGenerator(voltage_sum=config.voltage_sum)
        blocks |= {"fields": partial(FieldControl, config), "row-adder": partial(RowAdder, config)}
    if config.blocks:
        blocks |= {"dip": partial(chain.Dip, config), **chain.blocks_of(config)}
    return blocks | hardware_of(config).blocks()
