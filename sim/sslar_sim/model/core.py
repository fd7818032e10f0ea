"""The golden model of the whole core."""

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers import register_map
from sslar_hdl.registers.core import MAX_ANALOG_GAIN
from sslar_hdl.registers.declaration import WORD_BITS, RegisterValues
from sslar_hdl.registers.dip import MAX_OUT_BITS, MIN_OUT_BITS, Calibration
from sslar_hdl.registers.embedded import embedded_contents
from sslar_sim.model import dip
from sslar_sim.model.adc.conversion import Converter
from sslar_sim.model.adc.schedules import schedule_of
from sslar_sim.model.record import FrameRecord, middle_row
from sslar_sim.model.timing import frame_timing


def converter_of(config: CoreConfig, values: RegisterValues) -> Converter:
    """The converter that these registers make."""
    guarded = 0
    if _is_calibration(values):
        guarded = config.width
    elif values.registers.get("hfpn_enable"):
        guarded = min(values["black_columns"], config.width - 1)
    return Converter(
        schedule_of(config, values, guarded),
        threshold=values["threshold"],
        jump_cycles=1 if values["jump_cycles"] == 1 else 2,
        guarded=guarded,
    )


def output_format(config: CoreConfig, values: RegisterValues) -> tuple[int, int]:
    """The width and the word length of the rows that leave the core."""
    width, _ = dip.output_size(config, values, max(values["height"], 1))
    bits = values.registers.get("out_bits", config.bits)
    return width, min(max(bits, MIN_OUT_BITS), MAX_OUT_BITS)


class CoreModel:
    """Predicts frames from register values. Its only state is what the registers and tables hold.

    ::

        model = CoreModel(CoreConfig(width=16, bits=4))
        model.write(RegisterValues({"height": 1, "step": 4, "threshold": 3}))
        model.frame(levels).ramp_cycles
    """

    def __init__(self, config: CoreConfig) -> None:
        self.config = config
        self.values = register_map(config).after_reset()
        self._frame_count = 0

    def write(self, values: RegisterValues) -> None:
        """Sets registers, and the first words of tables."""
        tables = {
            name: [*words, *self.values.tables.get(name, ())[len(words) :]]
            for name, words in values.tables.items()
        }
        self.values |= RegisterValues(values.registers, tables)

    def frame(self, levels: np.ndarray) -> FrameRecord:
        """The next frame, when the columns hold these (rows, columns) of whole levels."""
        config, values = self.config, self.values
        shape = max(values["height"], 1), config.width
        if levels.shape != shape:
            raise ValueError(f"the registers describe a frame of {shape}, not {levels.shape}")

        converter = converter_of(config, values)
        conversion = converter.convert(levels)
        timing = frame_timing(conversion.ramp_cycles, values)
        self._frame_count += 1
        counted = {
            name: getattr(conversion, name)
            for name in ("ramp_cycles", "jumps", "fall_backs", "guard_cycles")
        }
        totals = counted | {"frame_ticks": timing.lengths, "late_rows": timing.late}
        status = {"frame_count": self._frame_count}
        status |= {name: int(rows.sum()) % 2**WORD_BITS for name, rows in totals.items()}
        pixels = self._output(conversion.codes)
        return FrameRecord(
            codes=conversion.codes,
            pixels=pixels,
            **counted,
            row_starts=timing.starts * config.clocks_per_tick,
            power_down=timing.powered_down * config.clocks_per_tick,
            analog=_analog(values, len(levels)),
            ramp=converter.ramp_of(levels[middle_row(len(levels))]),
            clocks=timing.total * config.clocks_per_tick,
            embedded=np.array(self._embedded(status) if config.lanes and pixels.size else [], int),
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


def _analog(values: RegisterValues, height: int) -> np.ndarray:
    by_parity = [
        [
            _is_calibration(values),
            *(min(values[f"analog_gain_{row}{column}"], MAX_ANALOG_GAIN) for column in (0, 1)),
            values["analog_offset"],
        ]
        for row in (0, 1)
    ]
    return np.array(by_parity, np.int64)[np.arange(height) % 2]
