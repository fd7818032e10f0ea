"""The golden model of the whole core."""

from typing import Any

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers import register_map
from sslar_hdl.registers._links import link_of
from sslar_hdl.registers.core import HALVES, MAX_ANALOG_GAIN
from sslar_hdl.registers.declaration import WORD_BITS, RegisterValues
from sslar_hdl.registers.dip import MAX_OUT_BITS, MIN_OUT_BITS, Calibration
from sslar_hdl.registers.embedded import embedded_contents
from sslar_hdl.registers.exposure import TRIGGER_CLOCKS, Trigger
from sslar_hdl.registers.sar import SarMode
from sslar_hdl.registers.scan import Scan
from sslar_sim.model import dip
from sslar_sim.model._front_end import IDEAL, FrontEnd
from sslar_sim.model.adc.conversion import Conversion
from sslar_sim.model.adc.counting import CountingConverter
from sslar_sim.model.adc.sar import SarConversion, SarConverter
from sslar_sim.model.adc.techniques import AnyConverter, counting_converter, ramp_converter
from sslar_sim.model.ccm import CcmModel
from sslar_sim.model.closed_loop import read_frame
from sslar_sim.model.controls import Controls, Pixels, drives_pixels
from sslar_sim.model.corners import halves_of, rows_a_half
from sslar_sim.model.record import ROW_COUNTS, FrameRecord, middle_row
from sslar_sim.model.scan import line_count, lines_of, read_count, rows_read, scan_of
from sslar_sim.model.timing import FrameTiming, frame_timing


def converter_of(
    config: CoreConfig,
    values: RegisterValues,
    first_row: int = 0,
    front_end: FrontEnd = IDEAL,
    conversion: int = 0,
) -> AnyConverter:
    """The converter that these registers make, for rows from ``first_row`` on.

    ``front_end`` is that of one half, and ``conversion`` counts those that it has made before.
    """
    if config.sar:
        mode = SarMode.PLAIN if _is_calibration(values) else values["sar_mode"]
        return SarConverter(config.bits, mode)
    if config.counts:
        return counting_converter(config, values, front_end, conversion)
    guarded = 0
    if _is_calibration(values):
        guarded = config.width
    elif values.registers.get("hfpn_enable"):
        guarded = dip.dropped_columns(values.registers, config.width)
    return ramp_converter(config, values, guarded, first_row, front_end, conversion)


def output_format(config: CoreConfig, values: RegisterValues) -> tuple[int, int]:
    """The width and the word length of the rows that leave each of the core's outputs."""
    width, _ = dip.output_size(config.corner, values, line_count(values))
    bits = values.registers.get("out_bits", config.bits)
    return width, min(max(bits, MIN_OUT_BITS), MAX_OUT_BITS)


class CoreModel:
    """Predicts frames from register values. Its state is the registers, tables, field and CCM.

    ::

        model = CoreModel(CoreConfig(width=16, bits=4))
        model.write(RegisterValues({"height": 1, "step": 4, "threshold": 3}))
        model.frame(levels).ramp_cycles
    """

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        self.values = register_map(config).after_reset()
        self._frame_count = self._ahead = 0
        self._even_is_due = False
        #: Another frame is asked for after the next, whose exposure overlap may then begin.
        self.followed = False
        self._ccm = CcmModel(config)
        #: The last frame's codes of the row that a dual-row core of odd height converts in vain.
        self.past_the_end = np.zeros((0, config.width), np.uint16)
        self.set_front_end(IDEAL)

    def set_front_end(self, front_end: FrontEnd) -> None:
        """Gives the front end these flaws, and starts its noise afresh."""
        self._front_end, self._conversions = front_end, 0

    def write(self, values: RegisterValues) -> None:
        """Sets registers, and the first words of tables."""
        tables = {
            name: [*words, *self.values.tables.get(name, ())[len(words) :]]
            for name, words in values.tables.items()
        }
        self.values |= RegisterValues(values.registers, tables)

    def expose(self, pixels: Pixels, offsets: np.ndarray | None = None) -> FrameRecord:
        """The next frame, from pixels that respond to the shutter and the gates."""
        values = self._in_force()
        place = self.config, values, self._field(), self._converters(values)
        levels = read_frame(pixels, *place, ahead=self._ahead, followed=self.followed)
        return self.frame(levels, offsets)

    def frame(self, levels: np.ndarray, offsets: np.ndarray | None = None) -> FrameRecord:
        """The next frame, when the columns hold these (reads, columns) of whole levels.

        ``offsets`` are those of the comparators, as (halves, columns), in columns that count.
        """
        config, values = self.config, self._in_force()
        reads, field, dark = read_count(values), self._field(), _is_calibration(values)
        if levels.shape != (reads, config.width):
            raise ValueError(f"the registers describe {reads} rows of {config.width} levels")

        converters, ramp_row = self._converters(values), middle_row(config, reads)
        conversions = _convert(converters, halves_of(config, levels), offsets)
        cycles = np.max([each.ramp_cycles for each in conversions], axis=0)
        ahead = self._ahead
        timing = frame_timing(cycles, values, config, ahead=ahead, followed=self.followed)
        self._ahead = 0 if timing.next_exposure is None else timing.total - timing.next_exposure
        names = (*ROW_COUNTS, *["comparisons"] * config.sar)
        counted: dict[str, Any] = {
            name: np.concatenate([getattr(each, name) for each in conversions]) for name in names
        }
        self._frame_count += 1
        self._conversions += len(timing.starts) * (2 if values.registers.get("reset_range") else 1)
        self._even_is_due = scan_of(values) is not Scan.PROGRESSIVE and not (dark or field)
        totals = counted | {"frame_ticks": timing.lengths, "late_rows": timing.late}
        status = {"frame_count": self._frame_count} | ({"field": field} if config.interlace else {})
        status |= {name: int(rows.sum()) % 2**WORD_BITS for name, rows in totals.items()}

        def in_clocks(ticks: np.ndarray) -> np.ndarray:
            return np.tile(ticks, config.halves)[:reads] * config.clocks_per_tick

        codes = np.concatenate([each.codes for each in conversions])
        self.past_the_end = codes[reads:].copy()
        codes = lines_of(codes[:reads], config, values)
        shifted = codes
        if config.readout_window:
            shifted = codes[:, dip.shifted_columns(config, values.registers)]
        self._ccm.frame(shifted, values, dark=dark)
        status |= self._ccm.status
        pixels = self._output(codes)
        links = config.corners if link_of(config).embeds and pixels.size else 0
        counted = {name: rows[:reads] for name, rows in counted.items()}
        if isinstance(conversions[0], SarConversion) and values["edge_lines"] and pixels.size:
            counted["edges"] = conversions[0].strengths
        return FrameRecord(
            codes=shifted,
            pixels=pixels,
            **counted,
            row_starts=in_clocks(timing.starts),
            power_down=in_clocks(timing.powered_down),
            analog=_analog(config, values, field),
            ramp=converters[0].last_ramp(levels[: ramp_row + 1]),
            ramp_row=ramp_row,
            clocks=timing.total * config.clocks_per_tick,
            embedded=np.array(self._embedded(status) * links, int),
            status=status,
            controls=_controls(config, values, field, timing, ahead),
            field=field,
            latency=_latency(config, values),
        )

    def _in_force(self) -> RegisterValues:
        sampling = max(self.values["sample_ticks"], self.config.least_sample_ticks)
        return self.values | RegisterValues({**self._ccm.status, "sample_ticks": sampling})

    def _field(self) -> int:
        interlaced = scan_of(self.values) is not Scan.PROGRESSIVE
        return int(self._even_is_due and interlaced and not _is_calibration(self.values))

    def _converters(self, values: RegisterValues) -> list[AnyConverter]:
        rows = rows_a_half(self.config, read_count(values))
        return [
            converter_of(
                self.config, values, n * rows, self._front_end.of_half(n), self._conversions
            )
            for n in range(self.config.halves)
        ]

    def _embedded(self, status: dict[str, int]) -> list[int]:
        known = {**self.values.registers, **status}
        return [
            word if isinstance(word, int) else known.get(word.name, word.reset) % 2**WORD_BITS
            for word in embedded_contents(self.config)
        ]

    def _output(self, codes: np.ndarray) -> np.ndarray:
        if self.values.registers.get("calibration") == Calibration.INTERNAL:
            offsets = dip.calibrate(codes, self.config).tolist()
            self.write(RegisterValues(tables={"vfpn_offsets": offsets}))
            return np.zeros((0, 0), np.uint16)
        return dip.process(codes, self.config, self.values)


def _is_calibration(values: RegisterValues) -> bool:
    return values.registers.get("calibration") in (Calibration.INTERNAL, Calibration.EXTERNAL)


def _convert(
    converters: list[AnyConverter], halves: list[np.ndarray], offsets: np.ndarray | None
) -> list[Conversion]:
    if offsets is None:
        return [each.convert(half) for each, half in zip(converters, halves, strict=True)]
    counting: list[Any] = converters
    if not isinstance(getattr(counting[0], "outside", counting[0]), CountingConverter):
        raise ValueError("only columns that count have comparator offsets")
    return [each.convert(*pair) for each, *pair in zip(counting, halves, offsets, strict=True)]


def _latency(config: CoreConfig, values: RegisterValues) -> int:
    """With two clocks, a frame starts in the last conversion clock of a readout clock."""
    clocks = TRIGGER_CLOCKS.get(Trigger(values.registers.get("trigger", 0)), 0)
    return clocks and clocks * config.clock_ratio - config.two_clocks


def _controls(
    config: CoreConfig, values: RegisterValues, field: int, timing: FrameTiming, ahead: int
) -> np.ndarray:
    assert timing.reads is not None
    end, edges = int(timing.starts[-1] + timing.lengths[-1]), []
    for half in range(config.halves if drives_pixels(config) else 0):
        controls = Controls(config, values, field, half, ahead)
        edges += controls.of_frame(timing.reads, end)
        if timing.next_exposure is not None:
            edges += [e for e in controls.exposure(timing.next_exposure) if e.tick < timing.total]
    return np.array(sorted(edges), np.int64).reshape(-1, 5)


def _analog(config: CoreConfig, values: RegisterValues, field: int) -> np.ndarray:
    by_half, reads = rows_read(config, values, field), read_count(values)
    rows = by_half.ravel()[:reads]
    gains = np.array([[values[f"analog_gain_{y}{x}"] for x in (0, 1)] for y in (0, 1)])
    trims = np.array([values.registers.get(f"ramp_offset_{half}", 0) for half in HALVES])
    return np.column_stack(
        [
            np.full(reads, _is_calibration(values)),
            np.minimum(gains, MAX_ANALOG_GAIN)[rows % 2],
            np.full(reads, values["analog_offset"]),
            trims[np.arange(reads) // by_half.shape[1]],
            rows,
        ]
    )
