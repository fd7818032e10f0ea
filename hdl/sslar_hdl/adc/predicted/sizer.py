"""Sizes the next cell and the next probe, within the technique's guarantee."""

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.band import row_settings_layout
from sslar_hdl.adc.predicted.history import bin_bits, forecast_layout
from sslar_hdl.adc.predicted.logarithm import OCTAVE, exp_of, log_of, log_of_constant
from sslar_hdl.config import CoreConfig, Ramp

#: The cycles of a budget that are kept for surprises.
_RESERVE = 4
#: The next three are logarithms, in eighths of an octave. A bin with n columns a row adds 4·∛(4n)
#: to the history's mass, so this is the log of 4·∛4.
_MASS_UNIT = 21
#: A cell at an even density is narrower than an even share of the budget by at most this. Fitted.
_FINEST_BELOW_EVEN = 9
#: After a wrong forecast, it is narrower than an even share of the rest by at most this. Fitted.
_MISLED_BELOW_EVEN = 4
_LOG = range(-32 * OCTAVE, 32 * OCTAVE)


def mark_layout(config: CoreConfig) -> data.StructLayout:
    """A refused probe: ``count`` columns lie below ``edge``, and no more below ``clear``."""
    code = config.bits + 1
    return data.StructLayout({"edge": code, "clear": code, "count": range(config.width + 1)})


def position_layout(config: CoreConfig) -> data.StructLayout:
    """How far a row's search has come.

    Fields
    ------
    lo, below: the ``below`` columns under code ``lo`` have their codes.
    near, far: the two nearest marks. One counts only while its count is more than ``below``.
    strays: columns that were found where the forecast was quiet.
    """
    columns, mark = range(config.width + 1), mark_layout(config)
    return data.StructLayout(
        {"lo": config.bits + 1, "below": columns, "near": mark, "far": mark, "strays": columns}
    )


class Sizer(wiring.Component):
    """The outputs follow ``position`` by one clock, as ``forecast`` does.

    Members
    -------
    spend: a cycle begins: a look, or a wait for its ramp to settle.
    width: the codes in a new cell. Odd, since an even width has a biased mid-code.
    reach: the codes that a probe would cover.
    free: the guarantee leaves room for a probe that fails.
    """

    settings: data.View
    restart: Signal
    spend: Signal
    position: data.View
    forecast: data.View
    width: Signal
    reach: Signal
    free: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "settings": In(row_settings_layout(config)),
                "restart": In(1),
                "spend": In(1),
                "position": In(position_layout(config)),
                "forecast": In(forecast_layout(config)),
                "width": Out(config.bits + 1),
                "reach": Out(config.bits + 1),
                "free": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, position, forecast = self._config, self.position, self.forecast
        near, codes = position.near, config.bits + 1

        lo, marked, mark_gap = Signal(codes), Signal(), Signal(_LOG)
        span = log_of(m, (near.edge - position.lo)[:codes], "span")
        crowd = log_of(m, (near.count - position.below + 1)[: len(near.count) + 1], "crowd")
        m.d.sync += [
            lo.eq(position.lo),
            marked.eq((near.count > position.below) & (near.edge > position.lo)),
        ]
        m.d.sync += mark_gap.eq(span - crowd)

        gap = _signal(m, Mux(marked, mark_gap, forecast.gap), "gap")
        half_way = ((config.full_scale - lo) >> 1)[:codes]
        limit = _least(m, (forecast.stop - lo)[:codes], half_way, "limit")
        reach = exp_of(m, gap, config.bits, "guess")
        m.d.comb += self.reach.eq(Mux(marked | (reach < limit), reach, limit))

        # The width goes with the cube root of the gap, against that of an even spread.
        even = OCTAVE * config.bits - log_of_constant(config.width)
        expected = _least(m, forecast.gap, Const(even + 4 * OCTAVE), "expected")
        seen = _signal(m, mark_gap + OCTAVE, "seen")
        sparseness = _signal(
            m, Mux(marked & (seen < expected), seen, expected) - even, "sparseness"
        )
        root = _signal(m, ((sparseness << 3) + (sparseness << 1) + sparseness) >> 5, "root")

        # Each technique gives the width's log, and may then overrule the width.
        log_width = Signal(_LOG)
        width = exp_of(m, log_width, config.bits, "cube_root_width")
        m.d.comb += self.width.eq(width | 1)
        for ramp, add in ((Ramp.BOUNDED, self._bounded), (Ramp.ADAPTIVE, self._adaptive)):
            if ramp in config.ramps:
                log, free, overruled, instead = add(m, root, width)
                with m.If(self.settings.ramp == ramp):
                    m.d.comb += [log_width.eq(log), self.free.eq(free)]
                    with m.If(overruled):
                        m.d.comb += self.width.eq(instead)
        return m

    def _bounded(self, m: Module, root: Signal, width: Signal) -> tuple[Value, ...]:
        """No cell is wider than 2E + 1. Narrower ones and probes are allowed only while the
        search is less than half of full scale behind a plain ramp of that step."""
        half, error = self._config.full_scale // 2, self.settings.max_error
        widest, scale = Signal(self._config.bits + 1), Signal(_LOG)
        m.d.sync += widest.eq(2 * Mux(error > half, half, error) + 1)
        m.d.sync += scale.eq(log_of(m, widest, "widest") - 1)

        # Where that ramp would be after this look and one more.
        pace, free = Signal(self._config.bits + 3), Signal()
        with m.If(self.restart):
            m.d.sync += pace.eq(2 * widest)
        with m.Elif(self.spend & ~(pace[-1] & self._config.compensation)):
            m.d.sync += pace.eq(pace + widest)
        m.d.sync += free.eq(pace <= self.position.lo + half)
        return scale + root, free, ~free | (width > widest), widest

    def _adaptive(self, m: Module, root: Signal, width: Signal) -> tuple[Value, ...]:
        """The cycles that are left are shared out over the mass that is left. The last of them
        takes all remaining codes."""
        config, position, wanted = self._config, self.position, self.settings.budget
        budget = Signal(config.bits + 1)
        left = Signal.like(budget)
        clipped = Mux(wanted > config.full_scale, config.full_scale, wanted | (wanted == 0))
        m.d.sync += budget.eq(clipped)
        with m.If(self.restart):
            m.d.sync += left.eq(budget)
        # Waits can take more than is left. The host has kept that much of the budget back.
        with m.Elif(self.spend & ~((left == 1) & config.compensation)):
            m.d.sync += left.eq(left - 1)

        size = OCTAVE * (config.bits - bin_bits(config))
        per_bin = log_of_constant(config.width) - OCTAVE * bin_bits(config)
        per_mass = size - _MASS_UNIT - per_bin // 3
        planned = Mux(left > 2 * _RESERVE, left - _RESERVE, (left + 1) >> 1)[: len(left)]
        per_cycle, finest, even = Signal(_LOG), Signal(_LOG), Signal(_LOG)
        m.d.sync += per_cycle.eq(per_mass - log_of(m, planned, "planned"))
        # Finer cells in an easy row would hardly lower the frame's error.
        m.d.sync += finest.eq(
            OCTAVE * config.bits - _FINEST_BELOW_EVEN - log_of(m, budget, "budget")
        )

        # Once the forecast has proved wrong, the rest of the row is shared out evenly.
        rest = log_of(m, (config.full_scale - position.lo)[: config.bits + 1], "rest")
        misled = position.strays > config.width // 16
        m.d.sync += even.eq(Mux(misled, rest - log_of(m, left, "left") - _MISLED_BELOW_EVEN, 0))

        share = _signal(m, self.forecast.mass + per_cycle, "share")
        log = _signal(m, Mux(share > finest, share, finest) + root, "budgeted")
        return Mux(log > even, log, even), left > _RESERVE, left == 1, Const(config.full_scale)


def _signal(m: Module, log: Value, name: str) -> Signal:
    signal = Signal(_LOG, name=name)
    m.d.comb += signal.eq(log)
    return signal


def _least(m: Module, a: Value, b: Value, name: str) -> Signal:
    least = Signal(a.shape(), name=name)
    m.d.comb += least.eq(Mux(a < b, a, b))
    return least
