"""The golden model of the whole core."""

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers import register_map
from sslar_hdl.registers.core import HALVES, MAX_ANALOG_GAIN
from sslar_hdl.registers.declaration import WORD_BITS, RegisterValues
from sslar_hdl.registers.dip import MAX_OUT_BITS, MIN_OUT_BITS, Calibration
from sslar_hdl.registers.embedded import embedded_contents
from sslar_sim.model import dip
from sslar_sim.model.adc.counting import CountingConverter
from sslar_sim.model.adc.techniques import RampConverter, ramp_converter
from sslar_sim.model.ccm import CcmModel
from sslar_sim.model.corners import halves_of, rows_a_half
from sslar_sim.model.record import FrameRecord, middle_row
from sslar_sim.model.timing import frame_timing


def converter_of(
    config: CoreConfig, values: RegisterValues, first_row: int = 0
) -> RampConverter | CountingConverter:
    """The converter that these registers make, for rows from ``first_row`` on."""
    if config.counts:
        reset_range = min(values["reset_range"], config.full_scale // 8)
        return CountingConverter(config.full_scale, reset_range)
    guarded = 0
    if _is_calibration(values):
        guarded = config.width
    elif values.registers.get("hfpn_enable"):
        guarded = min(values["black_columns"], config.width - 1)
    return ramp_converter(config, values, guarded, first_row)


def output_format(config: CoreConfig, values: RegisterValues) -> tuple[int, int]:
    """The width and the word length of the rows that leave each of the core's outputs."""
    width, _ = dip.output_size(config.corner, values, max(values["height"], 1))
    bits = values.registers.get("out_bits", config.bits)
    return width, min(max(bits, MIN_OUT_BITS), MAX_OUT_BITS)


class CoreModel:
    """Predicts frames from register values. Its state is the registers, tables and CCM.

    ::

        model = CoreModel(CoreConfig(width=16, bits=4))
        model.write(RegisterValues({"height": 1, "step": 4, "threshold": 3}))
        model.frame(levels).ramp_cycles
    """

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        self.values = register_map(config).after_reset()
        self._frame_count = 0
        self._ccm = CcmModel(config)

    def write(self, values: RegisterValues) -> None:
        """Sets registers, and the first words of tables."""
        tables = {
            name: [*words, *self.values.tables.get(name, ())[len(words) :]]
            for name, words in values.tables.items()
        }
        self.values |= RegisterValues(values.registers, tables)

    def frame(self, levels: np.ndarray, offsets: np.ndarray | None = None) -> FrameRecord:
        """The next frame, when the columns hold these (rows, columns) of whole levels.

        ``offsets`` are those of the comparators, as (halves, columns), in columns that count.
        """
        config, values = self.config, self.values | RegisterValues(self._ccm.status)
        height = max(values["height"], 1)
        if levels.shape != (height, config.width):
            raise ValueError(f"the registers describe {height} rows of {config.width} levels")

        halves = halves_of(config, levels)
        converters = [converter_of(config, values, n * len(half)) for n, half in enumerate(halves)]
        converter, ramp_row = converters[0], middle_row(config, height)
        if offsets is None:
            conversions = [
                each.convert(half) for each, half in zip(converters, halves, strict=True)
            ]
        elif isinstance(converter, CountingConverter):
            conversions = list(map(converter.convert, halves, offsets))
        else:
            raise ValueError("only columns that count have comparator offsets")
        timing = frame_timing(np.max([each.ramp_cycles for each in conversions], axis=0), values)
        counted = {
            name: np.concatenate([getattr(each, name) for each in conversions])
            for name in ("ramp_cycles", "jumps", "fall_backs", "guard_cycles")
        }
        self._frame_count += 1
        totals = counted | {"frame_ticks": timing.lengths, "late_rows": timing.late}
        status = {"frame_count": self._frame_count}
        status |= {name: int(rows.sum()) % 2**WORD_BITS for name, rows in totals.items()}

        def in_clocks(ticks: np.ndarray) -> np.ndarray:
            return np.tile(ticks, config.halves)[:height] * config.clocks_per_tick

        codes = np.concatenate([each.codes for each in conversions])[:height]
        self._ccm.frame(codes, values, dark=_is_calibration(values))
        status |= self._ccm.status
        pixels = self._output(codes)
        links = config.corners if config.lanes and pixels.size else 0
        return FrameRecord(
            codes=codes,
            pixels=pixels,
            **{name: rows[:height] for name, rows in counted.items()},
            row_starts=in_clocks(timing.starts),
            power_down=in_clocks(timing.powered_down),
            analog=_analog(config, values, height),
            ramp=converter.last_ramp(levels[: ramp_row + 1]),
            ramp_row=ramp_row,
            clocks=timing.total * config.clocks_per_tick,
            embedded=np.array(self._embedded(status) * links, int),
            status=status,
        )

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


def _analog(config: CoreConfig, values: RegisterValues, height: int) -> np.ndarray:
    rows = np.arange(height)
    gains = np.array([[values[f"analog_gain_{y}{x}"] for x in (0, 1)] for y in (0, 1)])
    trims = np.array([values.registers.get(f"ramp_offset_{half}", 0) for half in HALVES])
    return np.column_stack(
        [
            np.full(height, _is_calibration(values)),
            np.minimum(gains, MAX_ANALOG_GAIN)[rows % 2],
            np.full(height, values["analog_offset"]),
            trims[rows // rows_a_half(config, height)],
            rows,
        ]
    )
