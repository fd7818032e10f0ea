"""A frame's complexity index, and the choice that ``auto`` makes from it."""

from amaranth.hdl import Cat, Module, Mux, Signal, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.ccm.runs import RunLengths
from sslar_hdl.ccm.used_codes import UsedCodes
from sslar_hdl.config import MAX_HEIGHT, CoreConfig, Ramp
from sslar_hdl.control.ports import settings_layout, status_layout
from sslar_hdl.pixels import pixel_stream
from sslar_hdl.registers.core import ramp_group
from sslar_hdl.registers.ramps import CCM_ONE, band_group, ccm_group

#: The index plus 1 is between 0 and 2.
_QUOTIENT_BITS = (2 * CCM_ONE).bit_length()
#: The first frame after a switch reads differently through its codes alone, by about this.
_SWITCH_SHIFT = CCM_ONE // 8
#: A scene that stays this close to its first reading under a technique has not changed.
_STILL = CCM_ONE // 32
#: Very coarse codes can shift it further. This many switches in a row end that oscillation.
_MOST_SWITCHES = 3


def row_clocks(config: CoreConfig) -> int:
    """The shortest row that never waits for the meter."""
    return min(config.width, config.full_scale) + 1


def frame_clocks(config: CoreConfig) -> int:
    """The most clocks from a frame's last beat to its index, and the choice."""
    return row_clocks(config) + RunLengths.LATENCY + _QUOTIENT_BITS + 5


class CcmMeter(wiring.Component):
    """Measures each row as it leaves the line buffer, and divides once a frame.

    Members
    -------
    dark: this is a calibration frame.
    empty: it can take a row.
    idle: ``status`` is up to date.
    """

    settings: data.View
    dark: Signal
    i: stream.Interface
    status: data.View
    empty: Signal
    idle: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config, group = config, ccm_group(config)
        beats = pixel_stream(unsigned(config.bits), config.pixels_per_clock, always_ready=True)
        super().__init__(
            {
                "settings": In(settings_layout(ramp_group(config), band_group(config), group)),
                "dark": In(1),
                "i": In(beats),
                "status": Out(status_layout(group)),
                "empty": Out(1),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings = self.settings
        m.submodules.used = used = UsedCodes(self._config)
        m.submodules.runs = runs = RunLengths(self._config)
        wiring.connect(m, used.o, runs.i)

        auto, measuring = Signal(), Signal()
        in_band = (settings.band_ramp == Ramp.AUTO) & settings.band_rows.any()
        m.d.sync += auto.eq(((settings.ramp == Ramp.AUTO) | in_band) & ~self.dark)
        m.d.sync += measuring.eq(auto | settings.ccm_enable & ~self.dark)
        m.d.comb += [used.i.valid.eq(self.i.valid & measuring), used.i.payload.eq(self.i.payload)]

        dividing, measured = self._normalize(m, runs.o)
        self._choose(m, auto, measured)
        m.d.comb += self.empty.eq(used.empty)
        m.d.comb += self.idle.eq(used.idle & runs.idle & ~dividing & ~measured)
        return m

    def _normalize(self, m: Module, terms: stream.Interface) -> tuple[Signal, Signal]:
        """Returns "dividing", and a pulse when the index is new."""
        full_scale, columns = self._config.full_scale, self._config.width
        least = CCM_ONE * max(full_scale - columns, 0) // columns**2
        span = CCM_ONE * (full_scale - 1) - least

        # A row can lie below `least`. One more span a row keeps the dividend positive.
        divisor = Signal(range(2 * MAX_HEIGHT * max(span, 1) + 1))
        dividend = Signal(len(divisor) + 1)
        with m.If(terms.valid):
            offset = Mux(terms.payload.last, span - least, 0)
            m.d.sync += dividend.eq(dividend + terms.payload.value + offset)
            with m.If(terms.payload.last):
                m.d.sync += divisor.eq(divisor + 2 * span)

        # A 1 moves up ahead of the quotient's bits, and ends the division when it comes out.
        quotient, dividing, measured = Signal(_QUOTIENT_BITS + 1), Signal(), Signal()
        trial = Signal(len(dividend) + 1)
        m.d.comb += [dividing.eq(quotient.any()), trial.eq(dividend - divisor)]
        m.d.sync += measured.eq(quotient[-1])
        with m.If(terms.valid & terms.payload.last & terms.payload.last_row):
            m.d.sync += quotient.eq(1)
        with m.Elif(quotient[-1]):
            # One column is always flat, and has no span to divide by.
            m.d.sync += self.status.ccm_index.eq(quotient[:-1] - CCM_ONE if span else CCM_ONE)
            m.d.sync += [quotient.eq(0), dividend.eq(0), divisor.eq(0)]
        with m.Elif(dividing):
            m.d.sync += quotient.eq(Cat(~trial[-1], quotient))
            m.d.sync += dividend.eq(Mux(trial[-1], dividend, trial) << 1)
        return dividing, measured

    def _choose(self, m: Module, auto: Signal, measured: Signal) -> None:
        """Switches when the index is past its threshold, and has moved since the last switch."""
        settings, index, asslar = self.settings, self.status.ccm_index, self.status.auto_asslar
        anchor, anchored, streak = Signal.like(index), Signal(), Signal(range(_MOST_SWITCHES + 1))
        wants = Mux(asslar, index <= settings.auto_low, index > settings.auto_high)
        moved = abs(index - anchor) > Mux(streak.any(), _SWITCH_SHIFT, _STILL)
        # Not before the last row is converted: a calibration frame still runs on the choice.
        with m.If(self.i.valid & self.i.payload.last_row & ~auto):
            m.d.sync += [asslar.eq(0), anchored.eq(0), streak.eq(0)]
        with m.Elif(measured & auto):
            with m.If(wants & (moved | ~anchored) & (streak != _MOST_SWITCHES)):
                m.d.sync += [asslar.eq(~asslar), anchor.eq(index)]
                m.d.sync += [anchored.eq(1), streak.eq(streak + 1)]
            with m.Elif(streak.any()):
                m.d.sync += [anchor.eq(index), streak.eq(0)]
