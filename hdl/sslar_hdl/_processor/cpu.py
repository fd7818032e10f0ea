"""A processor with the instruction set of the PDP-8/E, without interrupts or extended memory.

::

    bit    11 10 9 |    8     |   7    | 6 ... 0
           opcode  | indirect | page   | word in the page     AND TAD ISZ DCA JMS JMP
           1  1  0 | device and function                      IOT
           1  1  1 | a bit for each micro-operation           OPR

Bits are numbered from the lowest here. DEC's manuals number them from the highest.
"""

from enum import IntEnum
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

BITS = 12
_PAGE_BITS = 7


class Opcode(IntEnum):
    """An instruction's three highest bits."""

    AND = 0
    TAD = 1
    ISZ = 2
    DCA = 3
    JMS = 4
    JMP = 5
    IOT = 6
    OPR = 7


#: A memory with one port. ``read_data`` is the word at the last clock's ``address``.
MEMORY = wiring.Signature(
    {"address": Out(BITS), "write": Out(1), "write_data": Out(BITS), "read_data": In(BITS)}
)

#: An IOT instruction. ``valid`` and its low nine bits, ``code``, stay until the device is
#: ``ready``. In that clock ``result`` replaces the accumulator.
IO = wiring.Signature(
    {"valid": Out(1), "code": Out(9), "ac": Out(BITS), "ready": In(1), "result": In(BITS)}
)


class Cpu(wiring.Component):
    """Runs from ``start`` after a reset, until it meets HLT.

    An instruction takes 2 clocks, and 3 if it writes to memory. An indirect address adds 1, or 2
    through an auto-index word. An IOT also waits for its device, and nothing switches meanwhile.
    There is no front panel, so OSR reads switches that are all 0.

    Attributes
    ----------
    pc, ac, link, mq: the programmer's registers, for tests.
    decoding: high in an instruction's first clock, in which those hold what the last one left.
    """

    memory: Any
    io: Any

    def __init__(self, *, start: int) -> None:
        self.pc = Signal(BITS, init=start)
        self.ac, self.mq, self.link = Signal(BITS), Signal(BITS), Signal()
        self.decoding = Signal()
        super().__init__({"memory": Out(MEMORY), "io": Out(IO)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        memory, pc = self.memory, self.pc
        word, following = memory.read_data, (memory.read_data + 1)[:BITS]
        instruction, operand = Signal(BITS), Signal(BITS)
        m.d.comb += [memory.address.eq(operand), self.io.code.eq(instruction)]
        m.d.comb += self.io.ac.eq(self.ac)

        def fetch(address: Value) -> None:
            m.d.comb += memory.address.eq(address)
            m.d.sync += pc.eq(address)
            m.next = "decode"

        def read(address: Value) -> None:
            m.d.comb += memory.address.eq(address)
            m.d.sync += operand.eq(address)
            m.next = "execute"

        def store(value: Value) -> None:
            m.d.comb += [memory.write.eq(1), memory.write_data.eq(value)]
            m.next = "fetch"

        with m.FSM():
            with m.State("fetch"):
                fetch(pc)
            with m.State("decode"):
                m.d.comb += self.decoding.eq(1)
                m.d.sync += [instruction.eq(word), pc.eq(pc + 1)]
                read(Cat(word[:_PAGE_BITS], Mux(word[7], pc[_PAGE_BITS:], 0)))
                with m.If(word[8] & ~word[10:].all()):
                    m.next = "defer"
            with m.State("defer"):
                with m.If(operand[3:] == 1):  # Words 0010 to 0017 count up before each use.
                    store(following)
                    m.d.sync += operand.eq(following)
                    m.next = "indexed"
                with m.Else():
                    read(word)
            with m.State("indexed"):
                read(operand)
            with m.State("execute"), m.Switch(instruction[9:]):
                with m.Case(Opcode.AND):
                    m.d.sync += self.ac.eq(self.ac & word)
                    fetch(pc)
                with m.Case(Opcode.TAD):
                    m.d.sync += Cat(self.ac, self.link).eq(Cat(self.ac, self.link) + word)
                    fetch(pc)
                with m.Case(Opcode.ISZ):
                    store(following)
                    m.d.sync += pc.eq(pc + word.all())
                with m.Case(Opcode.DCA):
                    store(self.ac)
                    m.d.sync += self.ac.eq(0)
                with m.Case(Opcode.JMS):
                    store(pc)
                    m.d.sync += pc.eq(operand + 1)
                with m.Case(Opcode.JMP):
                    fetch(operand)
                with m.Case(Opcode.IOT):
                    m.d.comb += [self.io.valid.eq(1), memory.address.eq(pc)]
                    with m.If(self.io.ready):
                        m.d.sync += self.ac.eq(self.io.result)
                        m.next = "decode"
                with m.Case(Opcode.OPR):
                    fetch(pc)
                    with m.If(~instruction[8]):
                        self._arithmetic(m, instruction)
                    with m.Elif(instruction[0]):
                        self._exchange(m, instruction)
                    with m.Else():
                        with m.If(self._skips(instruction)):
                            fetch((pc + 1)[:BITS])
                        with m.If(instruction[7]):
                            m.d.sync += self.ac.eq(0)
                        with m.If(instruction[1]):
                            m.next = "halted"
            with m.State("halted"):
                pass
        return m

    def _arithmetic(self, m: Module, instruction: Signal) -> None:
        """Group 1, in its order: clear, complement, increment, rotate."""
        iac, cml, cma, cll, cla = (instruction[bit] for bit in (0, 4, 5, 6, 7))
        ac = Mux(cla, 0, self.ac) ^ cma.replicate(BITS)
        both = Signal(BITS + 1)
        m.d.comb += both.eq(Cat(ac, self.link & ~cll ^ cml) + iac)
        link = both[BITS]
        results = (
            both,
            Cat(both[6:BITS], both[:6], link),
            *(both.rotate_left(by) for by in (1, 2, -1, -2)),
            # Both directions at once is no rotation. These two are what a PDP-8/E then gives.
            Cat(both[:BITS] & instruction, link),
            Cat(instruction[:_PAGE_BITS], (self.pc - 1)[_PAGE_BITS:BITS], link),
        )
        with m.Switch(instruction[1:4]):
            for case, result in enumerate(results):
                with m.Case(case):
                    m.d.sync += Cat(self.ac, self.link).eq(result)

    def _skips(self, instruction: Signal) -> Value:
        """Group 2: SMA, SZA and SNL, or the opposite of all that are chosen."""
        conditions = Cat(self.link, self.ac == 0, self.ac[-1])
        return (conditions & instruction[4:7]).any() ^ instruction[3]

    def _exchange(self, m: Module, instruction: Signal) -> None:
        """Group 3: CLA, and then MQA and MQL at once."""
        mql, mqa, cla = (instruction[bit] for bit in (4, 6, 7))
        ac = Mux(cla, 0, self.ac)
        m.d.sync += self.ac.eq(Mux(mql, 0, ac) | Mux(mqa, self.mq, 0))
        with m.If(mql):
            m.d.sync += self.mq.eq(ac)
