"""The processor, an instruction at a time. It is written from the instruction set alone."""

from collections.abc import Callable
from dataclasses import dataclass, field

_MASK = 0o7777

#: Is given an IOT instruction and the accumulator, and returns the new accumulator.
Devices = Callable[[int, int], int]


@dataclass
class Pdp8:
    """A PDP-8/E with 4,096 words, no interrupts, no arithmetic unit, and its switches at 0.

    Attributes
    ----------
    writable: the words from this address on are ROM, and ignore writes.
    clocks: what the RTL takes for the instructions so far, if no device makes it wait.
    """

    memory: list[int]
    pc: int
    devices: Devices = field(default=lambda instruction, ac: ac, repr=False)
    writable: int = _MASK + 1
    ac: int = 0
    link: int = 0
    mq: int = 0
    halted: bool = False
    clocks: int = 0

    def step(self) -> None:
        """Carries out one instruction. If a device raises, that instruction is yet to be done."""
        here, word = self.pc, self.memory[self.pc]
        if word >> 9 == 6:
            self.ac = self.devices(word, self.ac)
        self._skip()
        self.clocks += 2
        if word < 0o6000:
            self._refer(word >> 9, self._address(word, here))
        elif word & 0o7400 == 0o7000:
            self._group_1(word, here)
        elif word & 0o7401 == 0o7400:
            self._group_2(word)
        elif word & 0o7401 == 0o7401:
            self._group_3(word)

    def _address(self, word: int, here: int) -> int:
        address = word & 0o177 | (here & 0o7600 if word & 0o200 else 0)
        if not word & 0o400:
            return address
        self.clocks += 1
        if 0o10 <= address <= 0o17:
            self._store(address, self.memory[address] + 1)
        return self.memory[address]

    def _refer(self, opcode: int, address: int) -> None:
        operand = self.memory[address]
        match opcode:
            case 0:
                self.ac &= operand
            case 1:
                self._add(operand)
            case 2:
                self._store(address, operand + 1)
                if operand == _MASK:
                    self._skip()
            case 3:
                self._store(address, self.ac)
                self.ac = 0
            case 4:
                self._store(address, self.pc)
                self.pc = address
                self._skip()
            case 5:
                self.pc = address

    def _group_1(self, word: int, here: int) -> None:
        if word & 0o200:
            self.ac = 0
        if word & 0o100:
            self.link = 0
        if word & 0o040:
            self.ac = _MASK - self.ac
        if word & 0o020:
            self.link = 1 - self.link
        if word & 0o001:
            self._add(1)
        right, left, twice = word & 0o010, word & 0o004, word & 0o002
        if right and left:
            self.ac = here & 0o7600 | word & 0o177 if twice else self.ac & word
        elif right or left:
            for _ in range(2 if twice else 1):
                if left:
                    self.link, self.ac = divmod(2 * self.ac + self.link, _MASK + 1)
                else:
                    self.ac, self.link = divmod(self.link * (_MASK + 1) + self.ac, 2)
        elif twice:
            self.ac = self.ac % 64 * 64 + self.ac // 64

    def _group_2(self, word: int) -> None:
        tests = (0o100, self.ac >= 0o4000), (0o040, self.ac == 0), (0o020, self.link == 1)
        chosen = [holds for bit, holds in tests if word & bit]
        if not any(chosen) if word & 0o010 else any(chosen):
            self._skip()
        if word & 0o200:
            self.ac = 0
        self.halted = bool(word & 0o002)

    def _group_3(self, word: int) -> None:
        if word & 0o200:
            self.ac = 0
        match word & 0o120:
            case 0o020:
                self.ac, self.mq = 0, self.ac
            case 0o100:
                self.ac |= self.mq
            case 0o120:
                self.ac, self.mq = self.mq, self.ac

    def _add(self, value: int) -> None:
        carry, self.ac = divmod(self.ac + value, _MASK + 1)
        self.link ^= carry

    def _store(self, address: int, value: int) -> None:
        self.clocks += 1
        if address < self.writable:
            self.memory[address] = value & _MASK

    def _skip(self) -> None:
        self.pc = self.pc + 1 & _MASK
