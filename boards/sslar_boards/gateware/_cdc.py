"""A CDC-ACM serial device, from LUNA's parts."""

import struct
from typing import Any

from amaranth.hdl import Cat, Elaboratable, Module, Mux, ResetInserter, Signal
from luna.gateware.stream.generator import StreamSerializer
from luna.gateware.usb.stream import USBInStreamInterface
from luna.gateware.usb.usb2.device import USBDevice
from luna.gateware.usb.usb2.endpoint import EndpointInterface
from luna.gateware.usb.usb2.endpoints.stream import USBStreamInEndpoint, USBStreamOutEndpoint
from luna.gateware.usb.usb2.request import USBRequestHandler
from usb_protocol.emitters import DeviceDescriptorCollection
from usb_protocol.types import USBRequestType

from sslar_boards.gateware._ulpi import UlpiLink
from sslar_boards.protocol import BAUD

#: pid.codes keeps this pair for private tests. A product needs its own.
_VENDOR, _PRODUCT = 0x1209, 0x0001
_PACKET_BYTES = 512
_NOTICES, _DATA = 3, 4
_SET_LINE_CODING, _GET_LINE_CODING, _SET_CONTROL_LINE_STATE, _SEND_BREAK = range(0x20, 0x24)
#: The rate, one stop bit, no parity and 8 bits.
_LINE_CODING = struct.pack("<IBBB", BAUD, 0, 0, 8)
#: The header (CDC 1.10), no call management, the four requests above, and the two interfaces.
_FUNCTION = ([0x00, 0x10, 0x01], [0x01, 0x00, 1], [0x02, 0x06], [0x06, 0, 1])


class SerialDevice(Elaboratable):
    """``rx`` and ``tx`` are LUNA's streams, in the ``usb`` domain.

    A bus reset or SET_CONFIGURATION empties both endpoints, and starts them again at DATA0.
    """

    def __init__(self, link: UlpiLink, clock_hz: int) -> None:
        self._link, self._clock_hz, self._restart = link, clock_hz, Signal()
        self._out, self._in = (
            kind(endpoint_number=_DATA, max_packet_size=_PACKET_BYTES)
            for kind in (USBStreamOutEndpoint, USBStreamInEndpoint)
        )
        self.rx, self.tx = self._out.stream, self._in.stream

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.usb = usb = USBDevice(bus=self._link.utmi)
        # LUNA takes a bare UTMI bus for a full-speed one.
        usb.always_fs, usb.data_clock, usb.bus_busy = False, self._clock_hz, self._link.busy
        control = usb.add_standard_control_endpoint(_descriptors())
        control.add_request_handler(_Requests())
        # Each has a class of its own, or LUNA would name one after its address in memory, and no
        # two builds would be the same.
        usb.add_endpoint(_NoNotices())
        usb.add_endpoint(_FromHost(self._out, self._restart))
        usb.add_endpoint(_ToHost(self._in, self._restart))
        m.d.comb += usb.connect.eq(1)
        m.d.usb += self._restart.eq(usb.reset_detected | control.interface.config_changed)
        return m


class _FromHost(Elaboratable):
    def __init__(self, endpoint: Any, restart: Signal) -> None:
        self.interface = endpoint.interface
        self._endpoint = ResetInserter({"usb": restart})(endpoint)

    def elaborate(self, platform: object) -> Any:
        return self._endpoint


class _ToHost(_FromHost):
    pass


class _NoNotices(Elaboratable):
    """The class wants an endpoint for modem events. This port never has any."""

    def __init__(self) -> None:
        self.interface = EndpointInterface()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        token = self.interface.tokenizer
        asked = (token.endpoint == _NOTICES) & token.is_in & token.ready_for_response
        m.d.comb += self.interface.handshakes_out.nak.eq(asked)
        return m


class _Requests(USBRequestHandler):
    """The line coding is kept only to be read back. LUNA stalls what nobody claims."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        port, setup, size = self.interface, self.interface.setup, len(_LINE_CODING)
        coding = Signal(8 * size, init=int.from_bytes(_LINE_CODING, "little"))
        m.submodules.answer = answer = StreamSerializer(
            data_length=size, domain="usb", stream_type=USBInStreamInterface, max_length_width=3
        )
        m.d.comb += Cat(answer.data[at] for at in range(size)).eq(coding)
        m.d.usb += answer.max_length.eq(Mux(setup.length < size, setup.length, size))

        with m.If(setup.type == USBRequestType.CLASS), m.Switch(setup.request):
            with m.Case(_GET_LINE_CODING):
                m.d.comb += [
                    port.claim.eq(1),
                    answer.stream.attach(port.tx),
                    answer.start.eq(port.data_requested),
                    port.handshakes_out.ack.eq(port.status_requested),
                ]
            with m.Case(_SET_LINE_CODING, _SET_CONTROL_LINE_STATE, _SEND_BREAK):
                m.d.comb += port.claim.eq(1)
                m.d.comb += port.handshakes_out.ack.eq(port.rx_ready_for_response)
                with m.If(port.rx.valid & port.rx.next & (setup.request == _SET_LINE_CODING)):
                    m.d.usb += coding.eq(Cat(coding[8:], port.rx.payload))
                with m.If(port.status_requested):
                    m.d.comb += self.send_zlp()
        return m


def _descriptors() -> Any:
    descriptors = DeviceDescriptorCollection()
    with descriptors.DeviceDescriptor() as device:
        # The class that tells a host to look for an interface association.
        device.bDeviceClass, device.bDeviceSubclass, device.bDeviceProtocol = 0xEF, 2, 1
        device.idVendor, device.idProduct = _VENDOR, _PRODUCT
        device.iManufacturer, device.iProduct = "sslar", "sslar test board"
        device.bNumConfigurations = 1
    with descriptors.ConfigurationDescriptor() as configuration:
        with configuration.InterfaceAssociationDescriptor() as both:
            both.bFirstInterface, both.bInterfaceCount = 0, 2
            both.bFunctionClass, both.bFunctionSubClass, both.bFunctionProtocol = 2, 2, 1
        with configuration.InterfaceDescriptor() as control:
            control.bInterfaceNumber = 0
            control.bInterfaceClass, control.bInterfaceSubclass = 2, 2
            control.bInterfaceProtocol = 1
            for part in _FUNCTION:
                control.add_subordinate_descriptor(bytes([len(part) + 2, 0x24, *part]))
            with control.EndpointDescriptor() as endpoint:
                endpoint.bEndpointAddress, endpoint.bmAttributes = 0x80 | _NOTICES, 0x03
                endpoint.wMaxPacketSize, endpoint.bInterval = 16, 11
        with configuration.InterfaceDescriptor() as stream:
            stream.bInterfaceNumber = 1
            stream.bInterfaceClass, stream.bInterfaceSubclass = 0x0A, 0
            stream.bInterfaceProtocol = 0
            for address in (0x80 | _DATA, _DATA):
                with stream.EndpointDescriptor() as endpoint:
                    endpoint.bEndpointAddress, endpoint.wMaxPacketSize = address, _PACKET_BYTES
    return descriptors
