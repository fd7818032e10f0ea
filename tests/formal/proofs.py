"""Every proof, with its parameters. docs/proofs.md says what each one shows."""

from functools import partial

from sslar_hdl.config import ALL_RAMPS, PREDICTED_RAMPS, Columns, CoreConfig, DipBlock, Ramp
from tests.formal import (
    codes,
    counters,
    crossing,
    cycles,
    disparity,
    link_streams,
    pixel_streams,
    plans,
    predicted,
    sar,
    sequencer,
    settler,
    sweep_codes,
    sweep_cycles,
)
from tests.formal.runner import Proof

#: The converter has its guard only in a build with a correction.
_GUARD = {"blocks": {DipBlock.HFPN}}
_ROOTS = {"ramps": {Ramp.AR, Ramp.ASSLAR}, **_GUARD}
_EVERY = {"ramps": ALL_RAMPS, **_GUARD}
_BUT_AUTO = {"ramps": ALL_RAMPS - {Ramp.AUTO}, **_GUARD}
_SWEEP = {"ramps": {Ramp.STREAM}, **_GUARD}
_SETTLED_SWEEP = {"compensation": True, **_SWEEP}
_PREDICTED = {"ramps": PREDICTED_RAMPS, **_GUARD}
_HYBRID = {"columns": Columns.HYBRID}
_SAR = {"columns": Columns.SAR}
_SHUTTERS = {"exposure": True}
_OVERLAP = {"clock_ratio": 2, "overlap": True, **_SHUTTERS, **_HYBRID}


def _converter(name, design, width, bits, clocks, *, reach, induction=3, **more):
    config = CoreConfig(width=width, bits=bits, clocks_per_tick=clocks, **more)
    parameters = f"{width} columns, {bits} bits, {_several(clocks, 'clock')} a tick"
    parameters += f", ratio {config.clock_ratio}" * config.two_clocks
    return Proof(name, parameters, partial(design, config=config), induction, reach)


def _stream(name, design, parameters, *, reach, **arguments):
    return Proof(f"stream-{name}", parameters, partial(design, **arguments), 2, reach)


def _pixels(name, design, rate, *, reach, **more):
    config = CoreConfig(width=5, bits=4, pixels_per_clock=rate, **more)
    parameters = f"5 columns, 4 bits, {_several(rate, 'pixel')} a clock"
    return _stream(name, design, parameters, reach=reach, config=config)


def _dip(kind, rate, *, reach):
    design = partial(pixel_streams.dip_block, kind=kind)
    return _pixels(kind.value, design, rate, reach=reach, blocks={kind})


def _phase(ratio):
    design = partial(crossing.phase_finder, ratio=ratio)
    return Proof(f"crossing-phase-{ratio}", f"ratio {ratio}", design, 2 * ratio + 3, 3 * ratio + 4)


def _several(count, noun):
    return f"{count} {noun}{'s' * (count > 1)}"


def _noisy(name, design, *size, **more):
    return _converter(f"noisy-{name}", partial(design, noisy=True), *size, **more)


#: A lossless row needs 7 bits to have credit for a skip. There, only some settings are proved.
_lossless_codes = partial(sweep_codes.error_bound, lossless=True)
_lossless_cycles = partial(sweep_cycles.worst_case, step=(0, 127), max_error=(0, 63))
_rows = partial(_stream, design=link_streams.row_tracker, reach=16)
_sequencer = partial(_converter, design=sequencer.contract, width=2, bits=4, induction=6, reach=48)
_lanes = partial(disparity.lanes, config=CoreConfig(lanes=2))

_ALL = [
    _converter("cycles-fixed", cycles.worst_case, 3, 4, 2, reach=48, **_GUARD),
    _converter("cycles-one-clock", cycles.worst_case, 3, 4, 1, reach=24, **_GUARD),
    _converter("cycles-accelerated", cycles.worst_case, 3, 4, 2, reach=40, **_ROOTS),
    _converter("mid-code-fixed", codes.mid_code, 4, 6, 2, reach=24, **_GUARD),
    _converter("mid-code-one-clock", codes.mid_code, 4, 6, 1, reach=80, **_GUARD),
    _converter("mid-code-accelerated", codes.mid_code, 3, 4, 2, reach=30, **_ROOTS),
    _converter("exact", codes.exact, 4, 5, 4, reach=56, induction=4),
    _converter("bounded", predicted.bounded, 3, 4, 4, reach=48, induction=5, **_EVERY),
    _converter("adaptive", predicted.adaptive, 3, 4, 4, reach=48, induction=5, **_EVERY),
    _converter("sweep-error", sweep_codes.error_bound, 3, 4, 1, reach=24, **_SWEEP),
    _converter("sweep-lossless", _lossless_codes, 2, 7, 1, reach=24, **_SWEEP),
    _converter("sweep-settler", sweep_codes.error_bound, 2, 4, 1, reach=24, **_SETTLED_SWEEP),
    _converter("sweep-cycles", sweep_cycles.worst_case, 3, 4, 1, reach=32, induction=4, **_SWEEP),
    _converter("sweep-plans", plans.planner, 2, 4, 1, reach=90, induction=5, **_SWEEP),
    _noisy("sweep", sweep_cycles.worst_case, 2, 4, 1, reach=32, induction=4, **_SETTLED_SWEEP),
    _noisy("lossless", _lossless_cycles, 2, 7, 1, reach=170, induction=4, **_SWEEP),
    _noisy("fixed", cycles.worst_case, 2, 4, 2, reach=48, **_GUARD),
    _noisy("bounded", predicted.bounded, 2, 4, 4, reach=48, induction=5, **_PREDICTED),
    _noisy("adaptive", predicted.adaptive, 2, 4, 4, reach=48, induction=5, **_PREDICTED),
    _converter("settler", settler.longest_wait, 2, 6, 2, reach=24, compensation=True),
    _converter("hybrid-wraps", counters.hybrid, 2, 10, 1, reach=48, **_HYBRID),
    _converter("hybrid-rows", counters.hybrid, 2, 4, 2, reach=48, **_HYBRID),
    _converter("sar-modes", sar.sar, 3, 7, 2, reach=80, **_SAR),
    _converter("sar-groups", sar.sar, 18, 6, 1, reach=120, **_SAR),
    _sequencer("sequencer-band", clocks=2, exposure=True, **_ROOTS),
    _sequencer("sequencer-predicted", clocks=4, reach=96, exposure=True, **_BUT_AUTO),
    _sequencer("sequencer-cds", clocks=1, **_HYBRID),
    _sequencer("sequencer-stream", clocks=1, exposure=True, **_SETTLED_SWEEP),
    _sequencer("crossing-core", clocks=2, clock_ratio=4, induction=12, reach=150, **_SHUTTERS),
    _sequencer("crossing-overlap", clocks=1, induction=8, reach=110, **_OVERLAP),
    *(_phase(ratio) for ratio in (2, 3, 20, 28)),
    _pixels("line-buffer", pixel_streams.line_buffer, 2, reach=10),
    _pixels("cds", pixel_streams.subtractor, 2, reach=10, **_HYBRID),
    _pixels("row-adder", pixel_streams.row_adder, 2, reach=10, interlace=True),
    _stream("skid", pixel_streams.skid_buffer, "8 bits", reach=10, bits=8),
    _dip(DipBlock.VFPN, 1, reach=12),
    _dip(DipBlock.HFPN, 2, reach=40),
    _dip(DipBlock.DEFECTS, 4, reach=24),
    _dip(DipBlock.WINDOW, 2, reach=24),
    _dip(DipBlock.GAIN, 1, reach=16),
    _dip(DipBlock.CURVE, 1, reach=16),
    _dip(DipBlock.WORD_LENGTH, 2, reach=12),
    _rows("row-tracker", parameters="2 pixels a clock", rate=2),
    _rows("edge-lines", parameters="1 pixel a clock", rate=1, edge_words=2),
    _stream("packer", link_streams.packer, "4 pixels a clock", reach=8, pixels=4),
    _stream("gearbox", link_streams.gearbox, "3 units in, 4 out", reach=12, most_in=3, most_out=4),
    _stream("builder", link_streams.builder, "8 bytes a word", reach=16, word_bytes=8),
    _pixels("embedded", link_streams.embedded_words, 1, reach=64, lanes=1),
    Proof("disparity", "2 lanes, 1 pixel a clock", _lanes, induction=4, reach=36),
]
PROOFS = {proof.name: proof for proof in _ALL}
