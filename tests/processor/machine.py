"""The firmware on the instruction-level model, with a register file that only remembers."""

from collections import deque

from sslar_hdl._processor.devices import Iot
from sslar_hdl._processor.firmware import RAM_WORDS, START, rom_of
from sslar_hdl.registers import register_map
from sslar_sim.model._pdp8 import Pdp8

BROKEN, MISSED = 0o400, 0o1000


class _WaitingError(Exception):
    pass


class Machine:
    """``writes`` is what the last ``send`` wrote: each (name, value) or (name, index, value)."""

    def __init__(self, config, ram=0o5252):
        self.map = register_map(config)
        self.entries = {each.address: each for each in self.map.registers.values()}
        for table in self.map.tables.values():
            self.entries |= dict.fromkeys(range(table.address, table.address + table.depth), table)
        self.words = {each.address: each.encode(each.reset) for each in self.map.registers.values()}
        memory = ([ram] * RAM_WORDS + rom_of(config) + [0] * 4096)[:4096]
        self.cpu = Pdp8(memory, START, self._serve, writable=RAM_WORDS)
        self._parts, self._incoming = dict.fromkeys(Iot, 0), deque()
        self.greeting = self.send("")

    def __getitem__(self, name):
        register = self.map.registers[name]
        return register.decode(self.words[register.address])

    def __setitem__(self, name, value):
        register = self.map.registers[name]
        self.words[register.address] = register.encode(value)

    def send(self, characters):
        """All that it says until it waits for more."""
        self._incoming += (ord(each) if isinstance(each, str) else each for each in characters)
        self._said, self.writes = bytearray(), []
        try:
            for _ in range(3_000_000):
                self.cpu.step()
        except _WaitingError:
            return self._said.decode()
        raise AssertionError("the firmware hangs")

    def ask(self, line):
        reply = self.send(line + "\r")
        assert reply.endswith("\r\n")
        return reply.removesuffix("\r\n")

    def _serve(self, instruction, ac):
        iot, parts = Iot(instruction), self._parts
        address = parts[Iot.PUTAH] % 16 << 12 | parts[Iot.PUTAL]
        if iot is Iot.RECV:
            if not self._incoming:
                raise _WaitingError
            return self._incoming.popleft()
        if iot.name.startswith("GET"):
            return parts[Iot[iot.name.replace("GET", "PUT")]]
        if iot is Iot.SEND:
            self._said.append(ac)
        elif iot is Iot.BUSRD:
            word = self.words.get(address, 0)
            parts |= {Iot.PUTLO: word % 4096, Iot.PUTMID: word >> 12 & 4095, Iot.PUTHI: word >> 24}
        elif iot is Iot.BUSWR:
            self._write(
                address, parts[Iot.PUTHI] << 24 | parts[Iot.PUTMID] << 12 | parts[Iot.PUTLO]
            )
        else:
            parts[iot] = ac
        return 0

    def _write(self, address, word):
        if entry := self.entries.get(address):
            self.words[address] = word % (1 << entry.bits)
            index = [address - entry.address] * (entry.name in self.map.tables)
            self.writes.append((entry.name, *index, entry.decode(word)))
            if entry.name == "capture":
                self["frame_count"] += 1
