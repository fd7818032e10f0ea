"""The RTL and the model each do what SIMH does, instruction by instruction."""

import random
from collections import Counter

import pytest
from amaranth.sim import Simulator

from sslar_hdl._processor.cpu import Cpu
from sslar_sim.model._pdp8 import Pdp8
from tests.processor.tools import simh

START, STEPS, SEEDS = 0o200, 100, 24
EDGES = (0, 1, 0o3777, 0o4000, 0o7776, 0o7777)
HLT, NOP = 0o7402, 0o7000


def halts(word):
    return word & 0o7403 == HLT


def random_memory(seed):
    """Any word can occur but IOT and HLT. Page zero has some words at the edges of the range."""
    rng = random.Random(seed)

    def word():
        opcode = rng.choices(range(8), (4, 6, 4, 3, 2, 2, 0, 12))[0]
        found = opcode << 9 | rng.getrandbits(9)
        if opcode < 6 and rng.random() < 0.15:
            found = opcode << 9 | 0o400 | rng.randrange(0o7, 0o21)
        return word() if halts(found) else found

    memory = [word() for _ in range(4096)]
    for address in rng.sample(range(START), 32):
        memory[address] = rng.choice(EDGES[:3] + EDGES[-1:] * 3)
    return memory


def every_operate_word(seed):
    """Each of them but HLT, after a chosen accumulator and link."""
    rng = random.Random(seed)
    memory = [rng.choice((*EDGES, rng.getrandbits(12), rng.getrandbits(12))) for _ in range(START)]
    words = [word for word in range(0o7000, 0o10000) if not halts(word)]
    for word in rng.sample(words, len(words)):
        memory += [rng.choice((0o7300, 0o7320)), 0o1000 | rng.randrange(START), word, NOP]
    return memory + [HLT] * (4096 - len(memory))


def on_the_model(memory, most):
    """It stops before an IOT or HLT that the program has made, as SIMH has other devices."""
    model, trace, clocks, seen = Pdp8(list(memory), START), [], [], Counter()
    while len(trace) < most:
        here, word = model.pc, model.memory[model.pc]
        if word >> 9 == 6 or halts(word):
            break
        model.step()
        trace.append((model.pc, model.ac, model.link, model.mq))
        clocks.append(model.clocks)
        indexed = word & 0o770 == 0o410
        if word < 0o6000:
            seen[word >> 9, "indexed" if indexed else word >> 7 & 3] += 1
        seen["ISZ skips"] += word >> 9 == 2 and model.pc == here + 2
    return trace, model.memory, clocks, seen


def on_the_rtl(memory, steps, device=None):
    cpu, memory, trace, clocks = Cpu(start=START), list(memory), [], []
    port = cpu.memory

    async def bench(ctx):
        seen = cpu.decoding, port.address, port.write, port.write_data
        for clock in range(-1, 6 * steps + 50):
            if device:
                device(ctx, cpu.io, clock)
            _, _, decoding, address, write, word, *state = await ctx.tick().sample(
                *seen, cpu.pc, cpu.ac, cpu.link, cpu.mq
            )
            if decoding and clock:
                trace.append(tuple(state))
                clocks.append(clock)
            if len(trace) == steps:
                return
            ctx.set(port.read_data, memory[address])
            if write:
                memory[address] = word

    simulator = Simulator(cpu)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return trace, memory, clocks


def judged(memory, most, folder):
    trace, after, clocks, _ = on_the_model(memory, most)
    expected = simh(memory, START, len(trace), folder)
    assert (trace, after) == expected
    assert on_the_rtl(memory, len(trace)) == (*expected, clocks)
    return len(trace)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_programs(seed, tmp_path):
    assert judged(random_memory(seed), STEPS, tmp_path) > 0


def test_those_programs_use_every_instruction_in_every_way_of_addressing():
    seen = sum((on_the_model(random_memory(seed), STEPS)[-1] for seed in range(SEEDS)), Counter())
    ways = {(opcode, way) for opcode in range(6) for way in (0, 1, 2, 3, "indexed")}
    assert set(seen) == ways | {"ISZ skips"}


def test_every_operate_word(tmp_path):
    assert judged(every_operate_word(0), 4096, tmp_path) > 3 * 448


@pytest.mark.slow
def test_many_more_programs(tmp_path):
    steps = sum(judged(random_memory(seed), 500, tmp_path) for seed in range(SEEDS, SEEDS + 100))
    steps += sum(judged(every_operate_word(seed), 4096, tmp_path) for seed in range(1, 9))
    assert steps > 30_000


def test_an_address_on_this_page_is_on_the_instructions_page_and_the_counter_wraps(tmp_path):
    memory = [0] * 4096
    memory[START : START + 2] = 0o5601, 0o7777  # JMP I .+1
    memory[0o7777], memory[0o7600], memory[0] = 0o1200, 0o1234, 0o7016
    assert judged(memory, 3, tmp_path) == 3
    assert on_the_rtl(memory, 2)[0][-1] == (0, 0o1234, 0, 0)


def test_hlt_stops_it():
    memory = [0o7001] * 4096
    memory[START + 2] = HLT
    assert [ac for _, ac, _, _ in on_the_rtl(memory, 10)[0]] == [1, 2]
    model = Pdp8(memory, START)
    assert [(model.step(), model.halted)[1] for _ in range(3)] == [False, False, True]


def test_an_iot_waits_for_its_device_and_takes_its_result():
    memory, offered = [0o7001] * 4096, set()
    memory[START + 1] = 0o6543

    def device(ctx, io, clock):
        if ctx.get(io.valid):
            offered.add((ctx.get(io.code), ctx.get(io.ac)))
        ctx.set(io.ready, clock == 20)
        ctx.set(io.result, 100 + clock)

    trace, _, clocks = on_the_rtl(memory, 3, device)
    assert ([ac for _, ac, _, _ in trace], clocks) == ([1, 120, 121], [2, 21, 23])
    assert offered == {(0o543, 1)}
