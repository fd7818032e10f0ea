"""The exported Verilog of the vision build, on Verilator, with whole frames at the stated pace."""

from dataclasses import dataclass

import numpy as np
import pytest
from amaranth.hdl import unsigned
from amaranth.lib import data

from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import fields_like, settings_layout
from sslar_hdl.dip.chain import Dip, calibration_clocks, row_latency
from sslar_hdl.dip.ports import SETTLING_CLOCKS
from sslar_hdl.pixels import beat_layout
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import Calibration, dip_groups
from sslar_sim.engines.rig import Rig, pack
from sslar_sim.engines.verilator.device import VerilatorDevice
from sslar_sim.model.dip import calibrate, process
from sslar_sim.settings.dip import DipSettings, dip_registers
from tests.dip.bench import build, values_of

CONFIG = build(2592, 12, 4)
HEIGHT = 2048
TABLES = ("defect_table", "curve_table")


@dataclass(frozen=True)
class DipRig(Rig):
    config: CoreConfig

    def pins(self):
        return data.StructLayout(
            {
                **beat_layout(unsigned(self.config.bits), 4).members,
                **settings_layout(*dip_groups(self.config)).members,
                **dict.fromkeys(("valid", *TABLES), 1),
                "index": 9,
                "word": 32,
            }
        )

    def taps(self):
        return {"out": beat_layout(unsigned(16), 4), "refused": 1}

    def wire(self, m, top):
        m.submodules.dip = dip = Dip(self.config)
        m.d.comb += fields_like(dip.settings, top.pins) + fields_like(dip.i.payload, top.pins)
        m.d.comb += [dip.i.valid.eq(top.pins.valid), dip.o.ready.eq(1), dip.height.eq(HEIGHT)]
        for name in TABLES:
            port = getattr(dip, name)
            m.d.comb += [
                port.write.eq(top.pins[name]),
                port.index.eq(top.pins.index),
                port.write_data.eq(top.pins.word),
            ]
        top.record(m, "out", dip.o.valid, dip.o.payload)
        top.record(m, "refused", dip.i.valid & ~dip.i.ready, 1)


def _send(device, frame, values):
    layout, registers = device.rig.pins(), values.registers
    for name, words in values.tables.items():
        device.drive(pack(layout, index=np.arange(len(words)), word=words, **{name: 1}))
    between_rows = pack(layout, **registers)
    device.drive(between_rows)
    device.run(SETTLING_CLOCKS)
    for number, row in enumerate(frame):
        beats = pack(
            layout,
            valid=1,
            pixels=row.reshape(-1, 4),
            count=4,
            last=np.arange(CONFIG.beats_per_row) == CONFIG.beats_per_row - 1,
            first_row=number == 0,
            last_row=number == len(frame) - 1,
        )
        device.drive(np.concatenate([beats | between_rows, between_rows]))
        device.run(row_latency(CONFIG) - 1)


@pytest.mark.slow
def test_vision_frames_equal_the_model():
    rng = np.random.default_rng(0)
    dark = rng.integers(60, 100, CONFIG.width) + rng.integers(8, size=(37, CONFIG.width))
    frame = rng.integers(4096, size=(HEIGHT, CONFIG.width))
    frame[:, :32] = rng.integers(60, 140, size=(HEIGHT, 32))
    defects = [(0, 0), (2559, 2047), *rng.integers((2560, HEIGHT), size=(510, 2)).tolist()]
    shared = {"defect_pixels": defects, "pedestal": 200, "black_range": (3, 27)}
    wishes = [
        DipSettings(**shared, gamma=2.2, gain=0.9, out_bits=16),
        DipSettings(**shared, bayer="grbg", gain=(1.9, 1, 1.1, 2.6), offset=-9, binning="2x4"),
        DipSettings(**shared, window=(3, 5, 2501, 2001), binning="4x2", subsample="3x1"),
    ]

    with VerilatorDevice(DipRig(CONFIG)) as device:
        _send(device, dark, values_of(CONFIG, calibration=Calibration.INTERNAL))
        device.run(calibration_clocks(CONFIG))
        for settings in wishes:
            values = dip_registers(settings, CONFIG, HEIGHT, hidden_columns=32)
            values |= RegisterValues({"vfpn_enable": 1})
            _send(device, frame, values)

            beats = device.take("out")
            real = np.arange(4) < beats.values("count")[:, None]
            received = beats.values("pixels")[real].reshape(beats.values("last").sum(), -1)
            values |= RegisterValues(tables={"vfpn_offsets": calibrate(dark, CONFIG)})
            np.testing.assert_array_equal(received, process(frame, CONFIG, values))
        assert not len(device.take("refused"))
