"""A table in block RAM, shared by the pixels and the host."""

from typing import Any

from amaranth.hdl import Array, Module, Mux, ShapeLike, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.control.ports import shape_of, table_port
from sslar_hdl.registers.declaration import Table


def block_ram(shape: ShapeLike, depth: int) -> Any:
    """A memory in block RAM. A word that is read on the clock that writes it is undefined.

    That spares the bypass logic that synthesis would put behind the RAM's slow output.
    """
    attrs: dict[str, Any] = {"ram_style": "block", "no_rw_check": 1}
    return memory.Memory(shape=shape, depth=max(2, depth), init=[], attrs=attrs)


class TableRam(wiring.Component):
    """Dual-port RAMs: one port of each serves a reader, and the other serves the host.

    With ``interleaved``, reader ``n`` sees the words ``n``, ``n + readers`` and so on. Otherwise
    each reader has a copy of the whole table. A write lands in 2 clocks, and a host's read takes 4.

    Members
    -------
    host: the host's port, which works whatever the readers do.
    enable, address, data: the readers' ports. ``data`` follows ``address`` on an enabled clock.
    fill: a second way to write, which wins over the host's.
    """

    host: Any
    enable: Signal
    address: list[Signal]
    data: list[Signal]
    fill: Any

    def __init__(self, table: Table, *, readers: int, interleaved: bool = False) -> None:
        self._table = table
        self._banks = readers if interleaved else 1
        self._depth = max(2, -(-table.depth // self._banks))
        super().__init__(
            {
                "host": In(table_port(table)),
                "enable": In(1),
                "address": In(range(self._depth)).array(readers),
                "data": Out(shape_of(table)).array(readers),
                "fill": In(fill_port(table)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        host, fill, shape = self.host, self.fill, shape_of(self._table)
        bank_bits = (self._banks - 1).bit_length()

        index = Signal(range(self._depth * self._banks), reset_less=True)
        word = Signal(shape, reset_less=True)
        write = Signal()
        m.d.sync += [
            index.eq(Mux(fill.write, fill.index, host.index)),
            word.eq(Mux(fill.write, fill.write_data, host.write_data)),
            write.eq(fill.write | host.write),
        ]

        was_read = Signal()
        m.d.sync += was_read.eq(~write)
        answers = []
        for n, (address, data) in enumerate(zip(self.address, self.data, strict=True)):
            m.submodules[f"ram{n}"] = ram = block_ram(shape, self._depth)
            reader, writer = ram.read_port(), ram.write_port()
            m.d.comb += [
                reader.en.eq(self.enable),
                reader.addr.eq(address),
                data.eq(reader.data),
                writer.en.eq(write & (index[:bank_bits] == n % self._banks)),
                writer.addr.eq(index[bank_bits:]),
                writer.data.eq(word),
            ]
            if n < self._banks:
                read_back = ram.read_port()
                answer = Signal(shape, name=f"answer{n}", reset_less=True)
                m.d.comb += read_back.addr.eq(writer.addr)
                with m.If(was_read):
                    m.d.sync += answer.eq(read_back.data)
                answers.append(answer)

        m.d.sync += host.read_data.eq(Array(answers)[host.index[:bank_bits]])
        return m


def fill_port(table: Table) -> wiring.Signature:
    """The writing half of :func:`table_port`."""
    members = table_port(table).members
    return wiring.Signature({name: members[name] for name in ("index", "write", "write_data")})
