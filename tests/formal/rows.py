"""A converter with the emulator behind it, on which rows of any levels start at any time."""

from functools import cache

from amaranth.hdl import Cat, Mux, Signal

from sslar_hdl.adc.band import row_settings_layout
from sslar_hdl.adc.controller import State
from sslar_hdl.adc.converter import Converter
from sslar_hdl.adc.ramp_count import MOVES
from sslar_hdl.config import SAR_COLUMNS
from sslar_hdl.control.ports import fields_like
from sslar_hdl.frontend.emulator import FrontEndEmulator
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.sar.converter import SarConverter
from sslar_sim.model._front_end import IDEAL, FrontEnd
from sslar_sim.model.adc.techniques import ramp_converter


def column_of(planes, column):
    """One column's word."""
    return Cat(plane.bit_select(column, 1) for plane in planes)


def at_most(value, limit):
    """The lesser of the two, in no more bits than the number ``limit`` needs."""
    return Mux(value > limit, limit, value)[: limit.bit_length()]


@cache
def _after_reset(config):
    return register_map(config).after_reset()


def model_of(config, guarded=0, noisy=False, **registers):
    """The golden model's converter for these registers."""
    values = _after_reset(config) | RegisterValues(registers)
    return ramp_converter(config, values, guarded, 0, FrontEnd(ramp_noise=1) if noisy else IDEAL)


class _AnyRows:
    """Stands in for the sequencer and the registers, with all the freedom that they might have.

    A row may start in any tick, and be sampled for any time. Every register may take any value
    from the end of one conversion until two clocks before the next row, which is what a band of
    rows needs. A build that samples for at least two ticks may take one clock of those two from the
    sampling. The ``sequencer`` proofs show that the core stays within that.

    Attributes
    ----------
    busy: sampling or converting. Like the next three, it counts only the rows that are ``ours``.
    converting, ending, done: during a conversion, in its last clock, and then until the next row.
    cycles: the conversion's ticks before this one.
    level, code: those of one column, which may be any.
    noisy: there is no emulator and there are no levels, and ``fired`` is free.
    steady: the registers are as they were in the last clock.
    change_again: a design may raise it, to steer its covers to a second change of the registers.
    """

    def __init__(self, bench, config, converter, ours, tied, noisy=False):
        self.config, self._bench, self.noisy = config, bench, noisy
        self.converter, self.settings = converter, converter.settings
        self.rtl = bench.add(converter, "converter")

        self.phase = Signal(range(config.clocks_per_tick), name="phase")
        self.tick = bench.wire(self.phase == config.clocks_per_tick - 1, "tick")
        bench.lemma("phase", self.phase < config.clocks_per_tick)

        self.idle = bench.wire(converter.state == State.IDLE, "idle")
        self.sampling = bench.wire(converter.state == State.START, "sampling")
        self.busy = bench.wire(~self.idle & ours, "busy")
        self.converting = bench.wire(self.busy & ~self.sampling, "converting")
        ends = self._ends()
        self.ending = bench.wire(ends & ours, "ending")
        self.done = bench.wire(self.idle & bench.past(ours, "converted", when=ends), "done")
        most_cycles = config.full_scale * (64 if config.compensation else 8)
        self.cycles = bench.count(
            most_cycles, "cycles", up=self.tick & self.converting, clear=self.idle
        )
        bench.lemma("no_cycles_yet", self.cycles == 0, when=self.sampling)
        ran = bench.past(self.converting, "was_converting")
        bench.check("ending", self.idle == bench.past(ends, "ended"), when=ran)

        allowed = ends | self.idle & ~converter.sample
        self._change = bench.wire(bench.free(1, "change") & allowed, "change")
        for name, field in self.settings.shape():
            value = self._register(bench.free(field.shape, name), name)
            bench.m.d.comb += self.settings[name].eq(tied.get(name, value))
        self.steady = bench.past(~self._change, "steady")
        self.change_again = Signal(name="change_again")
        sample, convert, cut = (bench.free(1, name) for name in ("sample", "convert", "cut"))
        only_at_first = self._change == (~bench.seen(1, "running") | self.change_again)
        bench.steer("promptly", (sample | self._change) & convert & ~cut & only_at_first)
        if config.least_sample_ticks > 1:
            convert &= bench.past(self.sampling, "was_sampling")
        else:
            sample &= self.steady
        # A trigger cuts a tick short between frames.
        following = Mux(self.tick, 0, self.phase + 1)
        any_phase = at_most(bench.free(len(self.phase), "phase"), config.clocks_per_tick - 1)
        cut &= self.idle & ~converter.sample
        bench.m.d.sync += self.phase.eq(Mux(cut, any_phase, following))
        bench.m.d.comb += [
            converter.tick.eq(self.tick),
            converter.sample.eq(self.tick & self.idle & sample),
            converter.convert.eq(self.tick & self.sampling & convert),
        ]
        if noisy:
            bench.drive(fired=converter.fired)
        else:
            self._add_front_end()

    def watched(self, planes):
        """The word of the column that :attr:`level` belongs to."""
        return column_of(planes, self._column)

    def _register(self, value, name):
        return self._bench.past(value, name, when=self._change)

    def _add_front_end(self):
        bench, converter, config = self._bench, self.converter, self.config
        emulator = FrontEndEmulator(config)
        held = bench.add(emulator, "emulator").matching(r"held_\d+")
        bench.drive(**{f"levels_{bit}": plane for bit, plane in enumerate(emulator.levels)})
        bench.m.d.comb += converter.fired.eq(emulator.analog.fired)
        bench.m.d.comb += emulator.analog.sample.eq(self.sampling)
        for name in ("column", "dac", "compare") if config.sar else ("ramp",):
            bench.m.d.comb += getattr(emulator.analog, name).eq(getattr(converter, name))

        self.levels = [bench.wire(column_of(held, x), f"level{x}") for x in range(config.width)]
        self._column = at_most(bench.fixed(range(config.width), "column"), config.width - 1)
        self.level = bench.wire(self.watched(held), "level")
        self.code = bench.wire(self.watched(converter.codes), "code")


class Rows(_AnyRows):
    """Rows under a ramp. Those of ``ramps`` are ours, and those of any other may come between.

    Attributes
    ----------
    look, fallen: converting, in LOOK, or in FALL_BACK or COUNT.
    move: the controller's.
    guards, is_guarded: a bit for each column that is guarded, and the watched column's.
    """

    def __init__(self, bench, config, ramps=(), noisy=False, **tied):
        converter = Converter(config)
        ours = converter.settings.ramp.matches(*ramps) if ramps else 1
        super().__init__(bench, config, converter, ours, tied, noisy)
        self.look = self.within(State.LOOK)
        self.fallen = self.within(State.FALL_BACK, State.COUNT)

        self.guarded = guarded = converter.guarded
        if config.blocks:
            wanted = at_most(bench.free(len(guarded), "guarded"), config.width)
            bench.m.d.comb += guarded.eq(self._register(wanted, "guarded"))
            bench.lemma("guarded", guarded <= config.width)
        self.guards = bench.wire(Cat(guarded > x for x in range(config.width)), "guards")
        if not noisy:
            self.is_guarded = bench.wire(self.watched([self.guards]), "is_guarded")
        if config.has_band:
            # The band only chooses between two sets of registers, and these are already any.
            in_force = Signal(row_settings_layout(config))
            bench.m.d.comb += fields_like(in_force, self.settings)
            self.rtl.override("band.in_force", in_force)

    def within(self, *states):
        """Converting, and in one of these states."""
        return self.converting & self.converter.state.as_value().matches(*(s.value for s in states))

    def under(self, code):
        """A bit for each column whose level is less."""
        return Cat(level < code for level in self.levels)

    def most_recounts(self, code):
        """How often the guard can have fallen back below a code."""
        if self.noisy:
            return Mux(self.guarded.any(), self.config.full_scale, 0)
        return sum(self.guards & self.under(code))

    def _ends(self):
        self.move = MOVES(self.rtl["controller.move"])
        return self.move.clear


class SarRows(_AnyRows):
    """Rows through SAR converters."""

    def __init__(self, bench, config):
        super().__init__(bench, config, SarConverter(config), 1, {})
        bench.m.d.comb += self.converter.exact.eq(self._register(bench.free(1, "exact"), "exact"))

    def _ends(self):
        last = self.converter.column == min(self.config.width, SAR_COLUMNS) - 1
        return self.tick & self.rtl["ends"] & last
