"""Each event crosses between the two clocks exactly once, whatever their phase at reset."""

from amaranth.hdl import Mux, Signal, Value

from sslar_hdl.control._crossing import PhaseFinder
from tests.formal.inner import UNRESET


def readout_edge(bench, ratio):
    """High in the conversion clocks at whose end the readout clock rises."""
    phase = Signal(range(ratio), name="true_phase", reset_less=True, attrs={UNRESET: 1})
    bench.assume("phase", phase < ratio)
    edge = bench.wire(phase == ratio - 1, "readout_edge")
    bench.m.d.sync += phase.eq(Mux(edge, 0, phase + 1))
    return edge


def phase_finder(bench, ratio):
    """It never names a wrong clock, and names every right one from the third readout clock on."""
    edge, finder = readout_edge(bench, ratio), PhaseFinder(ratio)
    rtl = bench.add(finder, "finder", edge)
    if bench.wrong("the phase is taken from the reset", breaks="right"):
        rtl.override("seen", ~rtl["toggle"], when=~rtl["found"])
    edges = bench.count(3, "edges", up=0)
    bench.m.d.sync += edges.eq(edges + (edge & (edges < 3)))
    bench.check("right", edge, when=finder.shared)
    bench.check("right", finder.shared == bench.past(finder.aligned, "was_aligned"))
    bench.check("found", finder.shared, when=edge & (edges >= 2))
    bench.cover("shared", finder.shared)


def events(bench, rtl, edge, idle):
    """In the whole core: rows, commits and commands."""
    if bench.wrong("a row may end in any tick", breaks="handover"):
        # Held high, it would stop the tick, or let a row end at an edge by luck.
        converting = rtl.inside("sequencer").state("convert")
        rtl.override("phase.aligned", bench.free(1, "aligned"), when=converting)
    handover = rtl["sequencer.handover"][0]
    bench.check("handover", edge, bench.past(idle, "was_idle"), when=handover)
    taken = rtl["readout.line_buffer.o__valid"]
    bench.check("handover", taken, when=bench.past(handover, "handed_over"))
    committed = bench.past(rtl["sequencer.commit"], "committed")
    bench.check("commit", edge, committed, when=rtl["sequencer.frame_start"])

    if bench.wrong("a command lasts a readout clock", breaks="command"):
        rtl.override("commands", rtl["registers.commands"])
    given, seen = (Value.cast(rtl[name]) for name in ("registers.commands", "commands"))
    found = bench.seen(rtl["phase.shared"], "locked")
    bench.check("command", edge & (seen == given), when=seen.any())
    bench.check("command", seen == given, when=edge & found)
    bench.lemma("locked", rtl["phase.found"], when=found)
    sequencer = rtl.inside("sequencer")
    bench.lemma("locked", rtl["phase.found"], when=~sequencer.state("stopped"))
    bench.cover("a_handover", handover)
    bench.cover("a_command", seen.any())
