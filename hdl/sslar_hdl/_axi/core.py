"""The whole core, with AXI buses in place of its SPI port and its link."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._axi.lite import LitePort
from sslar_hdl._axi.pins import LITE, join_pins, pins
from sslar_hdl._axi.video_out import VideoOut, video_of
from sslar_hdl._processor.devices import ACCESS_CLOCKS
from sslar_hdl.config import ConfigError, CoreConfig
from sslar_hdl.control._crossing import in_readout_domain
from sslar_hdl.core import Core
from sslar_hdl.readout import output_members
from sslar_hdl.registers import register_map

#: The bus that each of the core's streams leaves on.
PREFIXES = {"o": "m_axis", "edges": "m_axis_edges"}
#: The processor sees ``free`` through three flip-flops, and may start an access until then.
_CLAIM_CLOCKS = 3 + ACCESS_CLOCKS + 1


class AxiCore(Core):
    """Has ``s_axil_*`` for ``spi``, ``m_axis_*`` for ``o``, and ``m_axis_edges_*`` for ``edges``.

    With two clocks, all three are in the ``readout`` domain.
    """

    def __init__(self, config: CoreConfig) -> None:
        if config.lanes or config.lvds_ports:
            raise ConfigError("AXI4-Stream stands in place of the link")
        self._streams: dict[str, Any] = {
            name: member.signature for name, member in output_members(config, 1).items()
        }
        super().__init__(config)
        for name, signature in self._streams.items():
            setattr(self, name, signature.create(path=(name,)))

    def _members(self) -> dict[str, wiring.Member]:
        members = pins("s_axil", In(LITE)) | super()._members()
        del members["spi"]
        for name, signature in self._streams.items():
            del members[name]
            members |= pins(PREFIXES[name], Out(video_of(signature)))
        return members

    def _port(self) -> tuple[str, Any]:
        claim_clocks = _CLAIM_CLOCKS * self.config.processor
        return "lite", LitePort(register_map(self.config), claim_clocks=claim_clocks)

    def _join_port(self, m: Module, port: Any) -> Signal:
        join_pins(m, self, "s_axil", port.axi)
        return port.free

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        for name, signature in self._streams.items():
            video = VideoOut(signature)
            m.submodules[f"video_{name}"] = in_readout_domain(self.config)(video)
            wiring.connect(m, getattr(self, name), video.i)
            join_pins(m, self, PREFIXES[name], video.axis)
        return m
