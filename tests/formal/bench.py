# amaranth: UnusedElaboratable=no
"""What a proof is written with: free inputs, a little state of its own, and properties."""

from amaranth.back import rtlil
from amaranth.hdl import Cat, ClockDomain, Const, Instance, Module, Mux, Signal, Value

from tests.formal.inner import UNRESET, elaborated


class Bench:
    """One proof's design. With a ``fault``, it has that and only the property that it breaks."""

    def __init__(self, fault=None):
        self.m = Module()
        self.m.domains.sync = domain = ClockDomain(reset_less=True)
        self.covers, self.faults, self._fault = [], {}, fault
        self._inputs, self._stages = [domain.clk], [{}]

    def add(self, component, name, readout_edge=None):
        """Puts real RTL on the bench."""
        self.m.submodules[name], block = elaborated(component, readout_edge)
        return block

    def free(self, shape, name):
        """Any value in every clock."""
        signal = Signal(shape, name=f"any_{name}")
        if len(Value.cast(signal)):  # SymbiYosys cannot trace a port of no bits.
            self._inputs.append(Value.cast(signal))
        return signal

    def drive(self, **ports):
        """Gives each of these inputs any value in every clock."""
        for name, port in ports.items():
            self.m.d.comb += Value.cast(port).eq(self.free(len(Value.cast(port)), name))

    def fixed(self, shape, name):
        """Any value, but the same for ever."""
        signal = Signal(shape, name=name, reset_less=True, attrs={UNRESET: 1})
        self.m.d.sync += signal.eq(signal)
        return signal

    def wire(self, value, name):
        """Names a value, for the traces."""
        signal = Signal(Value.cast(value).shape(), name=name)
        self.m.d.comb += signal.eq(value)
        return signal

    def past(self, value, name, *, when=1):
        """The value in the last clock in which ``when`` held, and 0 before that."""
        signal = Signal(Value.cast(value).shape(), name=name)
        self.m.d.sync += signal.eq(Mux(when, value, signal))
        return signal

    def seen(self, event, name, *, clear=0):
        """Whether this has happened in an earlier clock, since ``clear``."""
        return self.past(event, name, when=event | clear)

    def count(self, most, name, *, up, down=0, clear=0):
        """The sum of ``up`` less ``down`` since ``clear``. It has room to pass ``most``."""
        signal = Signal(range(most + 2), name=name)
        self.m.d.sync += signal.eq(Mux(clear, 0, signal + up - down))
        return signal

    def table(self, entries, index, name):
        """``entries[index]``, as a tree in which equal halves are shared."""
        known, bits = {}, self.wire(index, f"{name}_index")

        def branch(part, bit):
            if len(set(part)) == 1:
                return Const(part[0])
            low, high = part[: 1 << bit], part[1 << bit :]
            if high in ((), low):
                return branch(low, bit - 1)
            if part not in known:
                choice = Mux(bits[bit], branch(high, bit - 1), branch(low, bit - 1))
                known[part] = self.wire(choice, "")
            return known[part]

        return self.wire(branch(tuple(map(int, entries)), len(index) - 1), name)

    def assume(self, name, condition, *, when=1):
        """Leaves out the traces in which the condition fails."""
        self._cell("assume", name, _implies(when, condition))

    def steer(self, name, condition):
        """Narrows the search for a cover or a fault. The proof itself does not assume it."""
        self._cell("assume", f"steer_{name}", condition.bool())

    def check(self, name, *conditions, when=1):
        """Asserts. All conditions under one name are one property."""
        self._stages[-1].setdefault(name, []).extend(_implies(when, c) for c in conditions)

    def lemma(self, name, *conditions, when=1):
        """Asserts something about inner state, without which induction would not close."""
        self.check(f"lemma_{name}", *conditions, when=when)

    def settle(self):
        """What is asserted so far is proved first, and then taken as given. That is quicker."""
        self._stages.append({})

    @property
    def stages(self):
        """How many inductions the proof takes."""
        return len(self._stages)

    def cover(self, name, condition):
        """Asks for a trace from reset that gets here."""
        self.covers.append(name)
        self._cell("cover", name, condition.bool())

    def wrong(self, fault, *, breaks):
        """Declares a fault, and the property that must catch it. True to inject it."""
        self.faults[fault] = breaks
        return fault == self._fault

    def rtlil(self):
        """The finished design. An assertion's cell is named ``assert_STAGE_NAME``."""
        for stage, checks in enumerate(self._stages):
            for name, conditions in checks.items():
                if not self._fault or name == self.faults[self._fault]:
                    self._cell("assert", f"{stage}_{name}", Cat(conditions).all())
        text = rtlil.convert(self.m, name="top", ports=self._inputs, emit_src=False)
        # Amaranth's own properties have no names, and it takes an instance for a user's module.
        return text.replace("cell \\$", "cell $")

    def _cell(self, kind, name, condition):
        self.m.submodules[f"{kind}_{name}"] = Instance(f"${kind}", i_A=condition, i_EN=Const(1))


def _implies(premise, conclusion):
    return ~Value.cast(premise).bool() | Value.cast(conclusion).bool()
