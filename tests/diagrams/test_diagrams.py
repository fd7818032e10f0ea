"""Draws the manual's timing diagrams from simulations of the RTL, and finds them there."""

from pathlib import Path

import numpy as np
import pytest
from amaranth.hdl import Module, Value
from encdec8b10b import EncDec8B10B

from sslar_boards.gateware.frame_buffer import FrameBuffer
from sslar_boards.gateware.scene_memory import SceneMemory
from sslar_hdl.adc.hybrid import from_gray
from sslar_hdl.config import CoreConfig, DipBlock, Ramp
from sslar_hdl.control.spi import READ, WRITE
from sslar_hdl.core import Core
from sslar_hdl.dip.chain import blocks_of
from sslar_hdl.link.receiver import Receiver
from sslar_hdl.link.transmitter import Transmitter
from sslar_hdl.registers import register_map
from tests.diagrams.drawing import (
    STATES,
    beats,
    bit,
    column,
    draw,
    fired,
    first,
    frame,
    held,
    state,
    trace,
    transfer,
)
from tests.dip.bench import build, configure, values_of
from tests.pixel_streams import beats_of

ROW = [2, 2, 2, 2, 2, 2, 7, 7, 7, 7, 9, 9, 9, 13, 13, 14]


def published():
    config = CoreConfig(width=16, bits=4, ramps=frozenset({Ramp.AR, Ramp.ASSLAR}))

    def probes(core, parts):
        return {
            "_tick": bit(core.monitor.tick),
            "state": lambda ctx: STATES[ctx.get(core.monitor.state)],
            "counter": held(parts["converter.generator"].count),
            "ramp": held(core.analog.ramp),
            "fired": fired(core),
        }

    for ramp, more in {
        Ramp.SSR: {"step": 4},
        Ramp.SSLAR: {"step": 4, "threshold": 3},
        Ramp.AR: {},
        Ramp.ASSLAR: {"threshold": 3},
    }.items():
        clocks = frame(config, probes, [ROW], 160, ramp=ramp, **more)
        ticks = [c for c in clocks if c["_tick"] and c["state"] not in ("idle", "smp")]
        yield ramp.name.lower(), draw(ticks, 0, (0, len(ticks)), unit="tick")


def policy():
    def probes(core, parts):
        windows = parts["converter.policy"]
        return {
            "tick": bit(core.monitor.tick),
            "state": state(core.converters[0]),
            "restart": bit(windows.restart),
            "o.ready": bit(windows.o.ready),
            "o: code": held(windows.o.payload.code),
            "o: hi": held(windows.o.payload.hi),
            "counter": held(parts["converter.generator"].count),
            "ramp": held(core.analog.ramp),
        }

    clocks = frame(CoreConfig(width=16, bits=4), probes, [ROW], 100, step=4, threshold=6)
    yield "policy", draw(clocks, first(clocks, "state", ("smp",)) - 1, (0, 16))


def search():
    config = CoreConfig(width=43, bits=8, ramps=frozenset({Ramp.BOUNDED}))

    def probes(core, parts):
        policy = parts["converter.policy"]
        return {
            "tick": bit(core.monitor.tick),
            "counter": held(parts["converter.generator"].count),
            "ramp": held(core.analog.ramp),
            "total": held(policy.total),
            "probing": bit(policy.probing),
            "refused": bit(policy.refused),
        }

    row = np.repeat([100, 102, 104, 200], [20, 12, 10, 1]).tolist()
    clocks = frame(config, probes, [row], 130, ramp=Ramp.BOUNDED, max_error=1)
    yield "search", draw(clocks, first(clocks, "ramp", (96,)) - 1, (0, 20))


def ccm():
    config = CoreConfig(width=16, bits=4, ramps=frozenset({Ramp.AUTO}))

    def probes(core, parts):
        meter = parts["ccm"]
        return {
            "i": beats(meter.i),
            "used codes": beats(parts["ccm.used"].o, lambda used: used.code),
            "terms": beats(parts["ccm.runs"].o, lambda term: f"{term.value / 1024:.2g}"),
            "ccm_index": held(meter.status.ccm_index),
            "idle": bit(meter.idle),
        }

    clocks = frame(config, probes, [ROW], 200, ramp=Ramp.SSR, step=1)
    yield "ccm", draw(clocks, first(clocks, "i", "2"), (14, 27), (38, 42))


def counters():
    config = CoreConfig(width=1, bits=4, clocks_per_tick=1, columns="counter")

    def probes(core, parts):
        bank = core.converters[0].bank
        return {
            "sample": bit(core.analog.sample),
            "reset_level": bit(core.analog.reset_level),
            "ramp": held(core.analog.ramp),
            "fired": bit(core.analog.fired),
            "counter": held(column(bank._counts)),
            "memory": held(column(bank._memory)),
            "handover": bit(parts["readout"].handover.valid),
            "CDS: i": beats(
                parts["readout.cds"].i, lambda b: f"{b.pixels[0] % 32}−{b.pixels[0] // 32}"
            ),
            "CDS: o": beats(parts["readout.cds"].o),
        }

    clocks = frame(config, probes, [[5]], 70, resets=[1], reset_range=2)
    yield "counters", draw(clocks, first(clocks, "sample"), (0, 14), (22, 28))


def hybrid():
    config = CoreConfig(width=1, bits=6, clocks_per_tick=1, columns="hybrid")

    def probes(core, parts):
        bank, lower = core.converters[0].bank, parts["converter.columns.lower0"]
        return {
            "ramp": held(core.analog.ramp),
            "lower counter": held(from_gray(lower.gray)[:5]),
            "parity": bit(lower.gray[5]),
            "carry": bit(lower.carry),
            "fired": bit(core.analog.fired),
            "latch takes": bit(bank._capture),
            "upper counter": held(column(bank._counts[6:])),
            "_code": beats(core.o),
        }

    for skew in (0, 1):
        clocks = frame(config, probes, [[32]], 110, reset_range=0, carry_skew=skew)
        assert first(clocks, "_code", "32")
        yield f"hybrid, skew {skew}", draw(clocks, first(clocks, "ramp", (30,)), (0, 6))


def line_buffer():
    config = CoreConfig(width=5, bits=4, clocks_per_tick=1, pixels_per_clock=2)

    def probes(core, parts):
        buffer = parts["readout.line_buffer"]
        return {
            "load": bit(buffer.load),
            "o": beats(buffer.o),
            "o: last": bit(buffer.o.valid & buffer.o.payload.last),
            "o.ready": bit(buffer.o.ready),
            "empty": bit(buffer.empty),
        }

    load = first(frame(config, probes, [[1, 2, 3, 4, 5]], 50), "load")
    clocks = frame(config, probes, [[1, 2, 3, 4, 5]], 50, stalls=[load + 2])
    yield "line buffer", draw(clocks, load - 1, (0, 8))


def dual_row():
    config = CoreConfig(width=2, bits=4, clocks_per_tick=2, lanes=1, dual_row=True)

    def probes(core, parts):
        return {
            "tick": bit(core.monitor.tick),
            "upper": state(core.converters[0]),
            "lower": state(core.converters[1]),
            "handover": bit(parts["readout_0"].handover.valid),
        }

    ramp = {"step": 4, "threshold": 1, "jump_cycles": 1}
    clocks = frame(config, probes, [[1, 9], [5, 6]], 80, height=4, **ramp)
    yield "dual row", draw(clocks, first(clocks, "upper", ("smp",)), (0, 4), (8, 12), (16, 24))


def dip():
    def one(block, rows, spans, tables=None, **registers):
        config = build(len(rows[0]), 8, 1)
        dut = blocks_of(config)[block]()
        scales = (1 if block is DipBlock.VFPN else 256, 1 if block is DipBlock.WORD_LENGTH else 256)

        def probes(parts):
            return {
                "i": beats(dut.i, lambda beat: f"{beat.pixels[0] / scales[0]:g}"),
                "o": beats(dut.o, lambda beat: f"{beat.pixels[0] / scales[1]:g}"),
                "idle": bit(dut.idle),
            }

        async def drive(ctx):
            await configure(ctx, dut, values_of(config, tables, **registers), np.shape(rows))
            ctx.set(dut.o.ready, 1)
            for beat in beats_of((np.array(rows) * scales[0]).astype(int), 1):
                ctx.set(dut.i.payload, beat)
                ctx.set(dut.i.valid, 1)
                assert ctx.get(dut.i.ready)
                yield True
            ctx.set(dut.i.valid, 0)
            for _ in range(60):
                yield True

        return block.value, draw(trace(dut, probes, drive), 0, *spans)

    offsets = {"vfpn_offsets": [640, 768, 256]}
    yield one(DipBlock.VFPN, [[10, 20, 0]], [(0, 10)], offsets, vfpn_enable=1)
    yield one(
        DipBlock.HFPN, [[4, 5, 10, 20, 30]], [(0, 6), (27, 36)], hfpn_enable=1, black_columns=2
    )
    bad = {"defect_table": [0b0110]}
    yield one(DipBlock.DEFECTS, [[10, 99, 99, 40]], [(0, 5), (25, 34)], bad, defect_count=1)
    yield one(DipBlock.WINDOW, [[1, 2, 3, 4], [5, 6, 7, 8]], [(0, 17)], bin_x=1, bin_y=1)
    yield one(DipBlock.GAIN, [[10, 20, 31]], [(0, 14)], offset=-4, gain_fine_g1=24576)
    curve = {"curve_table": [min(4096 * n, 65535) for n in range(32)]}
    yield one(DipBlock.CURVE, [[-1, 4, 50]], [(0, 15)], curve, curve_mode=1)
    yield one(DipBlock.WORD_LENGTH, [[-9, 2.5, 255]], [(0, 10)], out_bits=10, pedestal=16)


def link():
    config = CoreConfig(width=16, bits=8, pixels_per_clock=4, lanes=4)
    m = Module()
    m.submodules.tx = tx = Transmitter(config, embedded_words=0)
    m.submodules.rx = rx = Receiver(4)
    m.d.comb += [rx.bits.eq(Value.cast(tx.symbols)), rx.width.eq(16), rx.pixel_bits.eq(8)]

    def symbol(index):
        def read(ctx):
            control, byte = EncDec8B10B.dec_8b10b(
                ctx.get(Value.cast(tx.symbols)) >> 10 * index & 1023
            )
            return f"K{byte % 32}.{byte >> 5}" if control else f"{byte:02X}"

        return read

    def probes(parts):
        span = lambda beat: f"{beat.pixels[0]}–{beat.pixels[beat.count - 1]}"  # noqa: E731
        return {
            "i": beats(tx.i, span),
            "i.ready": bit(tx.i.ready),
            "lane 0 [0]": symbol(0),
            "lane 0 [1]": symbol(1),
            "o": beats(rx.o, span),
            "lines": beats(rx.lines, lambda line: "good" if line.good else "bad"),
        }

    async def drive(ctx):
        # A short training, which is over when the drawing begins.
        values = {**register_map(config).after_reset().registers, "deskew_interval": 20}
        ctx.set(
            tx.settings, {n: values[n] for n in tx.settings.shape().members} | {"link_enable": 1}
        )
        ctx.set(tx.pixel_bits, 8)
        for _ in range(300):
            yield False
        for beat in list(beats_of(np.arange(1, 33).reshape(2, 16), 4))[:4]:
            ctx.set(tx.i.payload, beat)
            ctx.set(tx.i.valid, 1)
            while not ctx.get(tx.i.ready):
                yield True
            yield True
        ctx.set(tx.i.valid, 0)
        for _ in range(70):
            yield True

    clocks = trace(m, probes, drive)

    def only(*names):
        return [{name: clock[name] for name in names} for clock in clocks]

    yield "transmitter", draw(only("i", "i.ready", "lane 0 [0]", "lane 0 [1]"), 0, *TX)
    yield "receiver", draw(only("lane 0 [0]", "lane 0 [1]", "o", "lines"), 0, *RX)


TX, RX = [(0, 6), (20, 33)], [(21, 23), (26, 31), (46, 56)]


def board():
    config = CoreConfig(width=1, lanes=1)
    scene = SceneMemory(config, 3)

    async def feed(ctx):
        for clock in range(60):
            ctx.set(scene.frame_start, clock == 0)
            ctx.set(scene.sample, clock >= 20 and (clock - 20) % 12 < 4)
            ctx.set(scene.row, max(clock - 20, 0) // 12)
            yield True

    def probes(parts):
        (port,) = parts["planes"].read_ports
        return {
            "row": held(scene.row),
            "sample": bit(scene.sample),
            "word address": held(port.addr),
            "wrong_row": bit(scene.wrong_row),
        }

    yield "scene memory", draw(trace(scene, probes, feed), 20, (0, 18))
    buffer = FrameBuffer(config, 3)

    async def run(ctx):
        for clock in range(250):
            ctx.set(buffer.frame_start, clock in (0, 100))
            ctx.set(buffer.frame_end, clock == 100)
            ctx.set(buffer.release, clock == 150)
            yield True

    ports = {name: bit(getattr(buffer, name)) for name in ("frame_start", "frame_end", "release")}
    ports |= {"frame: held": bit(buffer.frame.held), "dropping": bit(buffer.dropping)}
    clocks = trace(buffer, lambda parts: ports, run)
    yield "frame buffer", draw(clocks, 0, (0, 2), (99, 102), (133, 137), (149, 153))


def port():
    config = CoreConfig(width=1, bits=4)
    core, step = Core(config), register_map(config).registers["step"].address

    def probes(parts):
        bus, pins = parts["spi"].bus, core.spi
        return {
            **{name: bit(getattr(pins, name)) for name in ("cs_n", "sck", "copi")},
            "bus.write": bit(bus.write),
            "step, in use": held(parts["registers"].settings.step),
            "bus.address": held(bus.address, hex),
            "cipo": bit(pins.cipo),
        }

    async def drive(ctx):
        for _ in range(4):
            yield False
        for command, address, word in ((WRITE, step, 5), (READ, 0, 0)):
            for _ in transfer(ctx, core, command, address, [word]):
                yield True

    clocks = trace(core, probes, drive)
    writing = [{n: v for n, v in clock.items() if n != "cipo"} for clock in clocks]
    yield "write", draw(writing, 62 * 6 + 3, (0, 15))
    reading = [{n: clock[n] for n in ("sck", "cipo")} for clock in clocks]
    yield "read", draw(reading, 65 * 6 + 31 * 6 + 3, (0, 30))


def boundary():
    config = CoreConfig(width=1, bits=4, clocks_per_tick=2)

    def probes(core, parts):
        registers = parts["registers"]
        return {
            "tick": bit(core.monitor.tick),
            "handover": bit(parts["readout"].handover.valid),
            "monitor.rows": beats(core.monitor.rows, lambda row: row.ramp_cycles),
            "ramp_cycles": held(registers.status.ramp_cycles),
            "frame_count": held(registers.status.frame_count),
            "commit": bit(registers.commit),
            "step, in use": held(registers.settings.step),
            "frame_end": bit(core.monitor.frame_end),
            "frame_start": bit(core.monitor.frame_start),
        }

    ramp = {"ramp": Ramp.SSR, "step": 2}
    clocks = frame(config, probes, [[3]], 520, then={"step": 4}, height=20, **ramp)
    yield "boundary", draw(clocks, first(clocks, "frame_count", (1,)) - 3, (0, 10))


FIGURES = (
    published,
    policy,
    search,
    ccm,
    counters,
    hybrid,
    line_buffer,
    dual_row,
    dip,
    link,
    board,
    port,
    boundary,
)


@pytest.mark.parametrize("figure", FIGURES)
def test_the_manual_has_what_the_rtl_does(figure):
    pages = (Path(__file__).parents[2] / "docs").glob("*.md")
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    for name, diagram in figure():
        assert f"\n{diagram}\n" in manual, f"{name} is now:\n{diagram}"
