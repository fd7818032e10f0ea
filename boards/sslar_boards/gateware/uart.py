"""The serial port, which the boards share with the core's processor."""

from sslar_hdl._uart import Uart as Uart
