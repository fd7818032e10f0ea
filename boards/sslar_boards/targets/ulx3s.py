"""Radiona's ULX3S with the 45F part, on the UART behind its US1 port."""

from typing import Any

from amaranth.build import Attrs, Pins, Resource
from amaranth.hdl import Module
from amaranth.lib import io
from amaranth_boards.ulx3s import ULX3S_45F_Platform

from sslar_boards.gateware.uart import Uart
from sslar_boards.protocol import BAUD, CLOCK_HZ
from sslar_boards.targets.target import Target, drive, sense


class Ulx3s(Target):
    """A UART through the FTDI bridge, and the probe on the GPIO header."""

    platform = ULX3S_45F_Platform
    loader = "ulx3s"
    button = "button_fire"
    # The ESP32 shares pairs 11 to 13, and on v1.7 also 9 and 10. The ADC has 14 to 17.
    probe = tuple(f"gpio_0:{pair}{side}" for pair in (*range(9), 18, 19) for side in "+-")

    def port(self, m: Module, platform: Any) -> Uart:
        m.submodules.uart = uart = Uart(clock_hz=CLOCK_HZ, baud=BAUD)
        pins = platform.request("uart", dir="-")
        m.d.comb += uart.rx.eq(sense(m, pins.rx))
        drive(m, pins.tx, uart.tx)
        # The ESP32 stays in its boot loader if it starts with GPIO0 low. That is L2 up to v3.0,
        # and F1 on v3.1, where L2 may be an output of the ESP32. So both are only pulled up.
        pulled_up = Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP")
        platform.add_resources([Resource("esp32_boot", 0, Pins("L2 F1", dir="i"), pulled_up)])
        sense(m, platform.request("esp32_boot", dir="-"))
        return uart

    def leds(self, platform: Any) -> list[io.PortLike]:
        return [platform.request("led", n, dir="-") for n in range(4)]


TARGET = Ulx3s
