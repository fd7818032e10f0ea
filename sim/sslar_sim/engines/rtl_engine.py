"""The RTL as an engine: a host that reaches the core through its SPI port alone."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sslar_hdl._links import hardware_of
from sslar_hdl.config import CoreConfig
from sslar_hdl.control.spi import HALF_PERIOD_CLOCKS, READ, WRITE
from sslar_hdl.registers import register_map
from sslar_hdl.registers._links import link_of
from sslar_hdl.registers.core import COUNTER_GROUP, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.embedded import frame_status
from sslar_hdl.registers.exposure import Trigger
from sslar_sim.engines import spi
from sslar_sim.engines._front_end import flaw_words
from sslar_sim.engines._links import host_of
from sslar_sim.engines._registers import RegisterPort
from sslar_sim.engines.collector import Collector
from sslar_sim.engines.device import Device
from sslar_sim.engines.engine import Advance, Engine, Scenes
from sslar_sim.engines.rig import pack
from sslar_sim.engines.testbed import fed_rows
from sslar_sim.engines.waves import Waves
from sslar_sim.errors import SimulationError
from sslar_sim.model._front_end import FrontEnd
from sslar_sim.model.controls import Pixels, drives_pixels
from sslar_sim.model.core import output_format
from sslar_sim.model.record import FrameRecord, middle_row
from sslar_sim.model.scan import read_count
from sslar_sim.model.timing import exposure_ticks, reading_ticks

#: Tables are written in pieces of this many words, so that the pin levels stay small.
_PIECE_WORDS = 1024
#: Clocks between looks at the size of a waveform.
_WAVE_STRIDE = 1024


class RtlEngine(RegisterPort, Engine):
    """Drives a :class:`~sslar_sim.engines.testbed.Testbed` on either simulator.

    :meth:`capture` is :meth:`start` and then :meth:`finish`. Between the two, a caller may run
    ``device`` or write registers while frames are under way.
    """

    def __init__(
        self, name: str, device: Device, config: CoreConfig, waves: Waves | None = None
    ) -> None:
        super().__init__(config)
        self.name = name
        self.device = device
        self._map = register_map(config)
        self._link, self._far_end = hardware_of(config), host_of(config)
        self._enable, self._pin_layout = link_of(config).enable, device.rig.pins()
        self._has_lanes = self._far_end.lanes() is not None
        self._waves = waves
        self._rows_before = 0
        self._pins: dict[str, int] = {}
        self._lanes: list[np.ndarray] = []
        self._height, self._sends, self._sends_edges = 1, True, False
        self._steer_waves(0)
        self.reset()

    @property
    def clocks(self) -> int:
        return self.device.clock

    @property
    def seconds(self) -> float:
        return self.device.seconds

    def close(self) -> None:
        self.device.close()

    def reset(self) -> None:
        """Resets the core at once, whatever it is doing, and forgets what it had put out."""
        self.device.feed_from(None)
        self._collector: Collector | None = None
        self.device.reset()
        self.device.run(4)  # The SPI port waits to see its select line idle.
        for tap in self.device.rig.taps():
            self.device.take(tap)
        self.values, self._flawed = self._map.after_reset(), False
        self._trained_for: dict[str, int] | None = None

    def pins(self, **levels: ArrayLike) -> np.ndarray:
        """What to drive the device with, so that all other pins stay as they are."""
        return pack(self._pin_layout, **{**self._pins, **levels})

    def transfer(self, bits: np.ndarray) -> np.ndarray:
        """Shifts any bits through the SPI port in one transfer, and returns those shifted out."""
        self.device.drive(self.pins(**spi.waveform(bits)))
        return self.device.take("cipo").values()

    def write_words(self, address: int, words: Sequence[int]) -> None:
        for at in range(0, len(words), _PIECE_WORDS):
            self.transfer(spi.transfer_bits(WRITE, address + at, words[at : at + _PIECE_WORDS]))
            self._steer_waves(0)

    def read_words(self, address: int, count: int) -> list[int]:
        return spi.words_of(self.transfer(spi.transfer_bits(READ, address, [0] * count)))

    def set_front_end(self, front_end: FrontEnd) -> None:
        if self._flawed or not front_end.is_ideal:
            words = flaw_words(self.config, front_end)
            self.device.drive(self.pins(flaw_load=[1] * len(words) + [0], flaw=[*words, 0]))
        self._flawed = not front_end.is_ideal

    def capture(self, scenes: Scenes, advance: Advance = lambda rows: None) -> list[FrameRecord]:
        self.start(scenes)
        return self.finish(len(scenes), advance)

    def capture_with_lanes(
        self, scenes: Scenes, advance: Advance = lambda rows: None
    ) -> tuple[list[FrameRecord], np.ndarray]:
        """Trains the link anew and captures. Also returns the active lanes' symbols from then."""
        self._stop_link()
        self._pins["dump"] = 1
        records = self.capture(scenes, advance)
        self._pins["dump"] = 0
        self._hold_pins()
        self._drain_lanes()
        lanes, self._lanes = np.concatenate(self._lanes, axis=1), []
        return records, lanes[lanes.any(axis=1)]

    def start(self, scenes: Scenes) -> None:
        """Queues the scenes, trains the link if need be, and asks for that many frames."""
        values = self.values
        width, pixel_bits = output_format(self.config, values)
        self._height = read_count(values)
        self._pins |= {"probe_row": middle_row(self.config, self._height)}
        self._pins |= {"width": width, "pixel_bits": pixel_bits}
        self._sends_edges = bool(values.registers.get("edge_lines"))
        self._sends = values.registers.get("calibration") != Calibration.INTERNAL
        self._start_link()
        if isinstance(scenes, Pixels):
            self._connect(scenes)
        else:
            for scene in scenes:
                self.device.queue_scene(fed_rows(self.config, scene, self.offsets))
        self.write(RegisterValues({"capture": len(scenes)}))

    def trigger(self) -> int:
        """Gives the trigger that the registers ask for. Returns the clock of its edge."""
        source, now = self.values["trigger"], self.device.clock
        if source == Trigger.SOFTWARE:
            self.write(RegisterValues({"soft_trigger": 1}))
            return self.device.clock - 3 * HALF_PERIOD_CLOCKS * self.device.ratio
        self.device.drive(self.pins(trigger=[1, 1, 0]))
        return now + 2 * self.device.ratio * (source == Trigger.FALLING)

    def sleep(self) -> int:
        """The clocks run from the fall of ``power_down`` to the first read that shows it awake."""
        self.write(RegisterValues({"standby": 1}))
        self.device.run(self._link.standby_clocks(self.values))
        self.write(RegisterValues({"standby": 0}))
        self.device.run(self.config.clocks_per_tick)
        changes = self.device.take("power")
        if changes.values().tolist() != [1, 0]:
            raise SimulationError("The core did not power down and up again.")
        deadline = self.device.clock + self._patience()
        while self.read("asleep"):
            if self.device.clock > deadline:
                raise SimulationError("The core does not wake.")
        return self.device.clock - int(changes.clocks[-1])

    def finish(self, frames: int, advance: Advance = lambda rows: None) -> list[FrameRecord]:
        """Runs until that many frames have ended, and reads the counters."""
        device, collector = self.device, self._collector or Collector(self.device, self.config)
        patience, last_change = self._patience(), device.clock
        triggered = self.values.registers.get("trigger", Trigger.FREE) != Trigger.FREE
        while True:
            rows, ended = collector.rows, collector.frames
            collector.drain()
            self._drain_lanes()
            advance((collector.rows - rows) * self.config.halves)
            if collector.frames >= frames:
                break
            if (collector.rows, collector.frames) != (rows, ended):
                last_change = device.clock
            elif device.clock - last_change > patience:
                raise SimulationError(f"The core hangs in frame {ended}, after {rows} rows in all.")
            if triggered and len(collector.triggers) == collector.frames:
                collector.triggers.append(self.trigger())
            else:
                device.run(*self._steer_waves(collector.rows))
        self._rows_before += collector.rows
        self._collector = None
        device.feed_from(None)

        device.run(self._far_end.receiver_clocks)
        counters = COUNTER_GROUP.registers
        words = self.read_words(counters[0].address, len(counters))
        status = {register.name: word for register, word in zip(counters, words, strict=True)}
        others = [each.name for each in frame_status(self.config) if each not in counters]
        others += ["ccm_index", "auto_asslar"] * (Ramp.AUTO in self.config.ramps)
        status |= {name: self.read(name) for name in others}
        edges = self._sends and self._sends_edges
        return collector.finish(status, self._height, sends=self._sends, sends_edges=edges)

    def _connect(self, pixels: Pixels) -> None:
        config = self.config
        if not drives_pixels(config):
            raise ValueError("a core without shutters or gates cannot drive pixels")
        self._collector = collector = Collector(self.device, config, pixels)

        def levels_of(row: int) -> np.ndarray:
            if config.counts and row % 2 == 0:
                black = np.zeros((config.halves, config.width), np.uint16)
                return fed_rows(config, black, self.offsets)[0]
            return fed_rows(config, collector.controls.read(), self.offsets)[-1]

        self.device.feed_from(levels_of)

    def _patience(self) -> int:
        """Far more clocks than any row or frame gap can take under the registers as written."""
        values, config = self.values, self.config
        waits = ("sample_ticks", "row_ticks", "readout_ticks", "blank_ticks")
        ticks = config.most_moves * (1 + values.registers.get("settle_limit", 0))
        ticks += config.setup_ticks + reading_ticks(values) + 2 * sum(values[n] for n in waits)
        ticks += exposure_ticks(values) + values.registers.get("wake_ticks", 0)
        training = self._link.training_clocks(values) + self._link.standby_clocks(values)
        readout = 2 * training + 256 * config.width + 4096
        return 2 * ticks * config.clocks_per_tick + readout * config.clock_ratio

    def _steer_waves(self, rows: int) -> tuple[int, str]:
        """Starts or stops the waveform. Returns how far to run before asking again."""
        waves, stride = self._waves, self.device.stride
        if waves is None:
            return stride, "frame_end"
        if waves.first_row is not None and self._rows_before + rows <= waves.first_row:
            return stride, "row"
        self.device.record_waves(not waves.is_full())
        return min(stride, _WAVE_STRIDE), "frame_end"

    def _start_link(self) -> None:
        pins = self._far_end.trained_for(self.values)
        if self._enable and self._trained_for != pins:
            self._stop_link()
            self._pins |= pins
            self._trained_for = pins
            self.write(RegisterValues({self._enable: 1}))
            self.device.run(self._link.training_clocks(self.values))

    def _stop_link(self) -> None:
        if self._enable and self.values[self._enable]:
            self.write(RegisterValues({self._enable: 0}))
            self.device.run(self._link.standby_clocks(self.values))
        self._trained_for = None

    def _hold_pins(self) -> None:
        self.device.drive(self.pins())

    def _drain_lanes(self) -> None:
        if self._has_lanes and len(records := self.device.take("symbols")):
            symbols = records.values().astype(np.uint16)
            self._lanes.append(symbols.transpose(1, 0, 2).reshape(symbols.shape[1], -1))
