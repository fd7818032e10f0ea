"""LambdaConcept's ECPIX-5 with the 45F part, on its USB-C port."""

from pathlib import Path
from typing import Any, ClassVar

from amaranth.build import Attrs, Resource
from amaranth.hdl import Module
from amaranth.lib import io
from amaranth_boards.ecpix5 import ECPIX545Platform

from sslar_boards._pin_timing import ulpi_slack
from sslar_boards.gateware.usb import ULPI_HZ, UsbSerial
from sslar_boards.targets.target import Target


class Ecpix5(Target):
    """High-speed USB through the ULPI PHY, and the probe on the first three Pmods."""

    platform = ECPIX545Platform
    loader = "ecpix5"
    # Revision 3 has an FT4232, which openFPGALoader 0.10 knows only as a cable.
    other_cables = ("ft4232",)
    button = "rst"
    clocks: ClassVar = {**Target.clocks, "usb": ULPI_HZ}
    probe = tuple(f"pmod_{n}:{pin}" for n in range(3) for pin in (1, 2, 3, 4, 7, 8, 9, 10))[:22]

    def port(self, m: Module, platform: Any) -> UsbSerial:
        # amaranth-boards gives these pins slow edges, which cost the PHY its set-up time.
        fast = Attrs(IO_TYPE="LVCMOS33", SLEWRATE="FAST")
        platform.add_resources([Resource("fast_ulpi", 0, *platform.lookup("ulpi").ios, fast)])
        m.submodules.usb = usb = UsbSerial("fast_ulpi")
        return usb

    @classmethod
    def pin_slack(cls, sdf: Path) -> dict[str, float]:
        return ulpi_slack(sdf.read_text())

    def leds(self, platform: Any) -> list[io.PortLike]:
        leds = (platform.request("rgb_led", n, dir="-") for n in range(4))
        return [getattr(led, colour) for led, colour in zip(leds, "ggbr", strict=True)]


TARGET = Ecpix5
