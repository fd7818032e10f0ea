"""The whole core gives its converter and its line buffer only what their proofs allow for."""

from amaranth.hdl import Cat, Mux, Signal

from sslar_hdl.adc.controller import State
from sslar_hdl.config import Ramp
from sslar_hdl.core import Core
from sslar_hdl.registers import register_map
from tests.formal import crossing

#: The most clocks that a register takes to reach the converter, through the band's pipeline.
SETTLING_CLOCKS = 5


def contract(bench, config):
    """Any register may be written in any clock, and ``fired`` and the trigger are free."""
    core = Core(config)
    edge = crossing.readout_edge(bench, config.clock_ratio) if config.two_clocks else None
    rtl, (converter,), analog = bench.add(core, "core", edge), core.converters, core.analog
    bench.drive(fired=analog.fired, ready=core.o.ready)
    if config.exposure:
        bench.drive(trigger=core.trigger)
    _write_registers(bench, config, rtl, 1 if edge is None else edge)
    if bench.wrong("settings are committed in mid-frame", breaks="steady"):
        rtl.override("sequencer.commit", 1)

    idle, sampling = (converter.state == each for each in (State.IDLE, State.START))
    if config.clocks_per_tick > 2 and bench.wrong("a row's tick ends early", breaks="ticks"):
        early = rtl["sequencer.phase"] == config.clocks_per_tick - 2
        rtl.override("sequencer.tick", 1, when=sampling & early)
    since = bench.count(config.clocks_per_tick, "since_tick", up=1, clear=converter.tick)
    bench.check("ticks", converter.tick == (since == config.clocks_per_tick - 1), when=~idle)
    bench.check("order", converter.tick & idle, when=converter.sample)
    bench.check("order", converter.tick & sampling, when=converter.convert)
    bench.check("analog", analog.sample == sampling, idle | ~analog.power_down)
    bench.check("load", ~rtl["readout.line_buffer.o__valid"], when=rtl["sequencer.handover"][0])

    used = rtl["converter.band.in_force"] if config.has_band else converter.settings
    used = bench.wire(Cat(used, converter.guarded), "used")
    steady = bench.wire(used == bench.past(used, "used_before"), "steady")
    if config.least_sample_ticks > 1:
        if bench.wrong("a row may be sampled for one tick", breaks="sampling"):
            rtl.override("sequencer.sample_ticks", 1)
        bench.check("sampling", bench.past(sampling, "was_sampling"), when=converter.convert)
        bench.check("steady", steady, when=~idle)
    else:
        bench.check("steady", steady, when=~idle | converter.sample)
    if Ramp.STREAM in config.ramps:
        _forgetting(bench, rtl, converter, idle)
    bench.check("guarded", converter.guarded <= config.width)
    if config.counts:
        level, sampled = converter.reset_level, bench.past(converter.sample, "sampled")
        bench.check("reset", level == bench.past(level, "level_before"), when=~sampled)
        bench.check("reset", converter.settings.reset_range.any(), when=level)
    if config.two_clocks:
        crossing.events(bench, rtl, edge, idle)
    if config.overlap:
        _memories(bench, rtl, analog)

    _lemmas(bench, config, rtl, converter, since)
    bench.cover("a_conversion", ~idle & ~sampling)


def _memories(bench, rtl, analog):
    """The sets of analog memories swap only when the row in one is whole, and the other is done."""
    if bench.wrong("a row starts before its read has ended", breaks="memories"):
        rtl.override("overlap.done", 1)
    swapped = analog.bank != bench.past(analog.bank, "bank_before")
    reading = analog.read | getattr(analog, "read_reset", 0)
    bench.check("memories", ~bench.past(reading, "was_reading"), analog.sample, when=swapped)
    bench.check("memories", ~analog.power_down, when=reading)
    sequencer = rtl.inside("sequencer")
    bench.lemma("reading", sequencer.state("read", "sample", "convert"), when=reading)
    last = sequencer.state("sample", "convert") & (rtl["overlap.left"] == 0)
    bench.lemma("reading", ~reading, when=last)
    left, row = rtl["overlap.left"], sequencer["row"]
    height = rtl["registers.height_active"]
    bench.lemma("left", left == height, when=sequencer.state("read"))
    in_rows = sequencer.state("sample", "convert")
    bench.lemma("left", left + row + 1 == height, when=in_rows & height.any())
    bench.lemma("left", row == 0, ~reading, when=in_rows & ~height.any())
    bench.lemma("promised", ~sequencer.state("stopped"), when=rtl["overlap.promised"])


def _forgetting(bench, rtl, converter, idle):
    """``stream`` drops its plan whenever the ramp's settings change, and only between rows."""
    if bench.wrong("settings change under a plan", breaks="forget"):
        rtl.override("sequencer.commit", 1, when=idle)
    forget = rtl.inside("converter.policy.stream").port("forget")
    in_force = rtl["converter.band.in_force"]
    changed = in_force != bench.past(in_force, "in_force_before")
    bench.check("forget", forget | ~changed, idle | ~forget)


def _write_registers(bench, config, rtl, edge):
    """The SPI port's bus is cut, since a real write would take a hundred clocks of each trace."""
    bus = {}
    for name in ("write", "address", "write_data"):
        bus[name] = bench.free(len(rtl[f"spi.bus__{name}"]), name)
        rtl.override(f"spi.bus__{name}", bus[name])

    registers, first = register_map(config).registers, bench.seen(edge, "first")
    # With overlap, a long row would hide a first read that is cut short.
    shortened = "row_ticks" if config.overlap else "sample_ticks"
    ticks, run, step = (registers[name].address for name in (shortened, "run", "step"))
    later = bench.past(first, "later", when=edge)
    if config.two_clocks:
        step = Mux(bench.free(1, "is_command"), registers["capture"].address, step)
    bench.steer("addresses", bus["address"] == Mux(later, step, Mux(first, run, ticks)))
    bench.steer("start", bus["write"] & (later | (bus["write_data"] == 1)))


def _lemmas(bench, config, rtl, converter, since):
    sequencer, clocks = rtl.inside("sequencer"), config.clocks_per_tick
    state, phase, tick = sequencer.state, sequencer["phase"], converter.tick
    states = ["stopped", "setup", "exposure", "sample", "convert", "blank"]
    states += ["read"] * config.overlap
    bench.lemma(
        "known", state(*states), phase < clocks, converter.state.as_value() <= State.COUNT.value
    )
    bench.lemma("sample", state("sample") == (converter.state == State.START))
    bench.lemma("sample", state("sample") == sequencer["sample"])
    bench.lemma("idle", converter.state == State.IDLE, when=~state("sample", "convert"))
    in_step = Mux(tick, phase == 0, phase == since + 1) & (tick == (since == clocks - 1))
    bench.lemma("tick", in_step, when=~state("stopped"))
    bench.lemma("released", state("stopped"), tick | config.two_clocks, when=sequencer["released"])
    if config.least_sample_ticks > 1:
        first = state("sample") & ~bench.past(state("sample"), "was_sample")
        bench.lemma("two_ticks", ~sequencer["phase_ending"], when=first)
    if config.compensation:
        resting = converter.state.as_value().matches(State.IDLE.value, State.START.value)
        unmoved = rtl["converter.generator.target"] == 0
        bench.lemma("no_wait", unmoved, ~rtl["converter.settler.busy"], when=resting)
    if config.counts:
        bench.lemma("reset", state("sample", "convert"), when=converter.reset_level)
    if config.exposure:
        asleep = rtl["standby.status"].any()
        bench.lemma("asleep", ~sequencer["busy"], when=asleep)
        bench.lemma("asleep", asleep, when=rtl["standby.sleep"])

    # With two clocks, a commit passes one more flip-flop.
    settling = SETTLING_CLOCKS + config.two_clocks
    quiet = Signal(range(settling + 1), name="quiet")
    bench.m.d.sync += quiet.eq(Mux(sequencer["commit"], 0, quiet + (quiet < settling)))
    left, settled = sequencer["phase_left"], quiet == settling
    timing = sequencer["phase_ending"] == (left < 2)
    in_time = settled | (quiet + left >= config.setup_ticks)
    bench.lemma("setup", timing, in_time, when=state("setup"))
    bench.lemma("settled", settled, when=~state("stopped", "setup", "blank"))
    bench.lemma("quiet", quiet <= settling)
