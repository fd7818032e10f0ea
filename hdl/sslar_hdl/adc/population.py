"""Counts the ones in a wide vector."""

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

#: The closing two-operand addition is about as slow as this many layers of full adders.
_ADDER_LAYERS = 2


class PopulationCount(wiring.Component):
    """A Wallace tree, in which each layer of full adders is a few wide bitwise operations.

    ``total`` follows ``i`` by ``latency`` clocks. The registers are spread evenly over
    the tree; with two or more, the last one is on ``total`` itself.
    """

    i: Signal
    total: Signal

    def __init__(self, width: int, *, latency: int) -> None:
        self._latency = latency
        super().__init__({"i": In(width), "total": Out(range(width + 1))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        digits = len(self.total)
        layers = _layers_needed(len(self.i), digits)
        pieces = max(self._latency, 2) if self._latency else 1
        cuts = {(layers + _ADDER_LAYERS) * cut // pieces for cut in range(1, pieces)}

        # heaps[n] holds the bits that are worth 2**n each.
        heaps: list[Value] = [self.i, *[Cat()] * (digits - 1)]
        for layer in range(1, layers + 1):
            domain = m.d.sync if layer in cuts else m.d.comb
            compressed, heaps = _compress(heaps), []
            for digit, bits in enumerate(compressed):
                heap = Signal(len(bits), name=f"layer{layer}_digit{digit}", reset_less=True)
                domain += heap.eq(bits)
                heaps.append(heap)

        first, second = (
            Cat(heap[row] if len(heap) > row else Const(0, 1) for heap in heaps) for row in (0, 1)
        )
        # A small tree has too few layers for its registers, so the rest follow the sum.
        total: Value = first + second
        for clock in range(self._latency - len(cuts & set(range(1, layers + 1)))):
            sum_before, total = total, Signal(digits, name=f"total_{clock}")
            m.d.sync += total.eq(sum_before)
        m.d.comb += self.total.eq(total)
        return m


def _compress(heaps: list[Value]) -> list[Value]:
    """One layer of full adders. Carries out of the top digit are always 0."""
    result: list[Value] = []
    carries: Value = Cat()
    for heap in heaps:
        third = len(heap) // 3
        a, b, c = (heap[part * third : (part + 1) * third] for part in range(3))
        result.append(Cat(heap[3 * third :], a ^ b ^ c, carries))
        carries = a & b | (a ^ b) & c
    return result


def _layers_needed(width: int, digits: int) -> int:
    heaps: list[Value] = [Const(0, width), *[Cat()] * (digits - 1)]
    layers = 0
    while any(len(heap) > 2 for heap in heaps):
        heaps = [Const(0, len(heap)) for heap in _compress(heaps)]
        layers += 1
    return layers
