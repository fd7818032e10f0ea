"""cocotb benches on the exported ``sslar_dip_axi.v``, against the golden model."""

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSource

from sslar_hdl.registers.declaration import Access, RegisterMap, RegisterValues
from sslar_hdl.registers.dip import Calibration, dip_groups
from sslar_sim.model.dip import calibrate, process
from tests.axi.buses import Buses, built, pauses
from tests.random_registers import any_values

BUILD = built("dip")
CONFIG, SETUP = BUILD.setup.config, BUILD.setup.values
LANES, WIDTH, HEIGHT = CONFIG.pixels_per_clock, CONFIG.width, SETUP["height"]
FAULTS = "short_lines", "long_lines", "early_frames", "stray_lines"
bench = cocotb.test(timeout_time=1, timeout_unit="ms")


class Dip(Buses):
    def __init__(self, dut, seed=0):
        super().__init__(dut, BUILD)
        bus = AxiStreamBus.from_prefix(dut, "s_axis")
        self.source = AxiStreamSource(bus, dut.clk, dut.rst, byte_size=16)
        self.rng = np.random.default_rng(seed)

    def hesitate(self, seed):
        super().hesitate(seed)
        self.source.set_pause_generator(pauses(seed, 0.3))

    def codes(self, rows=HEIGHT, columns=WIDTH):
        return self.rng.integers(CONFIG.full_scale, size=(rows, columns))

    def send(self, lines, *, starts=True, after=()):
        """``after`` is what is left of a line that never got its tlast. Spare bits are noise."""
        for y, line in enumerate(lines):
            codes = np.array([*after, *line, *self.codes(1, -len(line) % LANES)[0]])
            noise = self.rng.integers(1 << 16 - CONFIG.bits, size=len(codes)) << CONFIG.bits
            user = [0] * len(after) + [int(starts and y == 0)] * LANES + [0]
            self.source.send_nowait(AxiStreamFrame((codes | noise).tolist(), tuser=user))
            after = ()

    async def ends_with(self, frames, **faults):
        await self.source.wait()
        await self.rest()
        assert self.sink.empty()
        assert self.sink.idle()
        assert await self.read("frame_count") == frames
        assert {name: await self.read(name) for name in FAULTS} == dict.fromkeys(FAULTS, 0) | faults

    async def stalls(self, beats):
        """The clocks in which a beat is offered and not taken, until so many are."""
        waited = 0
        while beats:
            await RisingEdge(self.dut.clk)
            if self.dut.s_axis_tvalid.value:
                ready = int(self.dut.s_axis_tready.value)
                beats, waited = beats - ready, waited + 1 - ready
        return waited


async def set_up(dut, seed=0):
    dip = await Dip(dut, seed).start()
    await dip.write(SETUP)
    await ClockCycles(dut.clk, 32)
    return dip


def model(codes):
    return process(codes, CONFIG, SETUP)


@bench
@cocotb.parametrize(seed=range(3))
async def equals_the_model_at_any_settings_with_idles_and_back_pressure(dut, seed):
    dip = await Dip(dut, seed).start()
    dip.hesitate(seed)
    values = any_values(dip.rng, RegisterMap(dip_groups(CONFIG)))
    for round_ in range(3):
        height = int(dip.rng.integers(9)) if round_ else 0  # 0 acts as 1.
        values |= RegisterValues({"calibration": Calibration.OFF, "height": height})
        await dip.write(RegisterValues(values.registers) if round_ else values)
        frames = [dip.codes(max(height, 1)) for _ in range(3)]
        for frame in frames:
            dip.send(frame)
        for frame in frames:
            await dip.expect(process(frame, CONFIG, values))
        await dip.source.wait()
        values |= RegisterValues(any_values(dip.rng, RegisterMap(dip_groups(CONFIG))).registers)
    await dip.ends_with(9)


@bench
async def calibrates_itself_while_frames_keep_coming(dut):
    dip = await set_up(dut)
    dip.hesitate(1)
    dark, frame = dip.codes(5) // 16, dip.codes()
    await dip.write(calibration=Calibration.INTERNAL, height=5)
    dip.send(dark)
    await dip.source.wait()
    await dip.write(calibration=Calibration.OFF, height=HEIGHT, vfpn_enable=1)
    dip.send(frame)
    offsets = calibrate(dark, CONFIG).tolist()
    values = SETUP | RegisterValues({"vfpn_enable": 1}, {"vfpn_offsets": offsets})
    await dip.expect(process(frame, CONFIG, values))
    assert await dip.read("vfpn_offsets") == offsets
    await dip.ends_with(2)


@bench
@cocotb.parametrize(hesitant=[False, True])
async def mends_short_and_long_lines(dut, hesitant):
    dip = await set_up(dut)
    if hesitant:
        dip.hesitate(2)
    rows, most = ((3,) if hesitant else (0, HEIGHT - 1)), (CONFIG.beats_per_row - 1) * LANES
    for y in rows:
        for length in (LANES, most, most + 2 * LANES, 3 * WIDTH):
            frame, following = dip.codes(), dip.codes()
            line = np.concatenate([frame[y], dip.codes(1, 2 * WIDTH)[0]])[:length]
            dip.send([*frame[:y], line, *frame[y + 1 :]])
            dip.send(following)
            frame[y, length:] = 0
            await dip.expect(model(frame))
            await dip.expect(model(following))
    await dip.ends_with(8 * len(rows), short_lines=2 * len(rows), long_lines=2 * len(rows))


@bench
@cocotb.parametrize(binned=[False, True])
async def ends_a_frame_when_the_next_starts_early(dut, binned):
    dip = await set_up(dut)
    values = SETUP | RegisterValues({"bin_y": int(binned)})
    await dip.write(bin_y=int(binned))
    if binned:
        dip.hesitate(3)
    cuts = (0, 1), (1, 0), (3, 0), (3, 1), (4, 1), (HEIGHT - 1, 0), (HEIGHT - 1, 1)
    for y, beats in cuts:
        frame, following = dip.codes(), dip.codes()
        dip.send(frame[:y])
        if y:
            dip.send(following, after=frame[y, : beats * LANES])
        else:  # Two beats in a row have tuser.
            line = AxiStreamFrame([*frame[0, :LANES].tolist(), *following[0].tolist()])
            line.tuser = [1] * 2 * LANES + [0]
            dip.source.send_nowait(line)
            dip.send(following[1:], starts=False)
        frame[y, beats * LANES :] = 0
        # In colour, rows 2 and 3 of every four complete a bin.
        lines = sum(row % 4 >= 2 for row in range(y + 1)) if binned else y + 1
        await dip.expect(process(frame, CONFIG, values)[:lines])
        await dip.expect(process(following, CONFIG, values))
    await dip.ends_with(2 * len(cuts), early_frames=len(cuts))


@bench
async def an_early_frame_waits_for_one_line_and_not_for_the_rest_of_the_frame(dut):
    dip = await set_up(dut)
    await dip.write(height=8000)
    await ClockCycles(dut.clk, 32)
    dip.send(dip.codes(2))
    dip.send(dip.codes(2))
    assert await dip.stalls(4 * CONFIG.beats_per_row) < 2 * CONFIG.beats_per_row + 4 * 40


@bench
async def drops_lines_outside_a_frame(dut):
    dip = await set_up(dut)
    dip.hesitate(4)
    tall, endless, frame = dip.codes(HEIGHT + 3), dip.codes(), dip.codes()
    dip.send(dip.codes(2), starts=False)
    dip.send(tall)
    dip.send(endless[:-1])
    padding = [0] * (-WIDTH % LANES + 2 * LANES)
    dip.send(frame, after=[*endless[-1], *padding])
    for each in tall[:HEIGHT], endless, frame:
        await dip.expect(model(each))
    await dip.ends_with(3, stray_lines=5, long_lines=1)


@bench
async def recovers_from_any_flags_and_from_a_reset_in_mid_frame(dut):
    dip = await set_up(dut)
    dip.hesitate(5)
    for _ in range(6):
        for _ in range(8):
            beats = int(dip.rng.integers(1, 2 * CONFIG.beats_per_row))
            user = np.repeat(dip.rng.random(beats) < 0.1, LANES).astype(int).tolist()
            dip.source.send_nowait(AxiStreamFrame(dip.codes(1, len(user))[0].tolist(), tuser=user))
        dip.send(frame := dip.codes())
        await dip.source.wait()
        await dip.rest()
        while dip.sink.count() > HEIGHT:
            dip.sink.recv_nowait()
        await dip.expect(model(frame))

    dip.send(dip.codes(3))
    await dip.source.wait()
    await dip.reset()
    dip.sink.clear()
    await dip.write(RegisterValues(SETUP.registers))
    dip.send(frame := dip.codes())
    await dip.expect(model(frame))
    await dip.ends_with(1)


@bench
async def settings_change_only_between_frames_and_never_starve_them(dut):
    dip = await set_up(dut)
    frame = dip.codes()

    async def comes_with(pedestal):
        await dip.expect(process(frame, CONFIG, SETUP | RegisterValues({"pedestal": pedestal})))

    dip.send(frame[:2])
    await dip.source.wait()
    await dip.write(pedestal=50)
    dip.send(frame[2:], starts=False)
    dip.send(frame)
    await comes_with(SETUP["pedestal"])
    await comes_with(50)
    await dip.write(hold=1, pedestal=60)
    dip.send(frame)
    await comes_with(50)
    await dip.write(hold=0)

    async def keep_writing():
        while True:
            await dip.write(pedestal=60)

    writers = [cocotb.start_soon(keep_writing()) for _ in range(2)]
    for _ in range(3):
        dip.send(frame)
        await comes_with(60)
    assert not any(writer.done() for writer in writers)


@bench
async def the_registers_answer_while_everything_else_is_stuck(dut):
    dip = await set_up(dut)
    dip.sink.pause = True
    frames = [dip.codes() for _ in range(12)]
    for frame in frames:
        dip.send(frame)
    await ClockCycles(dut.clk, 400)
    assert not dut.s_axis_tready.value
    assert await dip.read("curve_table") == list(SETUP.tables["curve_table"])

    _, _, responses, _, answers = dip.channels
    responses.pause = True
    writing = cocotb.start_soon(dip.write(hold=1))
    await ClockCycles(dut.clk, 20)
    assert (await dip.read("hold"), await dip.read("busy"), writing.done()) == (1, 1, False)
    responses.pause, answers.pause = False, True
    reading = cocotb.start_soon(dip.read("height"))
    await ClockCycles(dut.clk, 20)
    await dip.write(hold=0)
    assert not reading.done()
    answers.pause = dip.sink.pause = False
    assert await reading == HEIGHT
    for frame in frames:
        await dip.expect(model(frame))


@bench
async def has_the_map_with_byte_strobes_and_refuses_other_addresses(dut):
    dip = await Dip(dut).start()
    dip.hesitate(6)
    for name, register in dip.map.registers.items():
        assert await dip.read(name) == register.reset, name
    for register in dip.map.having(Access.CONSTANT, Access.STATUS):
        await dip.host.write_dword(4 * register.address, 5)
        assert await dip.read(register.name) == register.reset
    await dip.unmapped_addresses_get_slverr()

    for address in dip.map.registers["pedestal"].address, dip.map.tables["curve_table"].address + 3:
        await dip.host.write_dword(4 * address, 0x1234)
        await dip.host.write(4 * address + 1, b"\xab")
        assert await dip.host.read_dword(4 * address) == 0xAB34
        await dip.host.write(4 * address, b"\xcd")
        assert await dip.host.read_dword(4 * address) == 0xABCD
