"""Chooses the ramp settings of each row: the frame's, or those of a band of rows."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import MAX_HEIGHT, CoreConfig, Ramp
from sslar_hdl.control.ports import fields_like, settings_layout
from sslar_hdl.registers.core import ramp_group
from sslar_hdl.registers.declaration import Group
from sslar_hdl.registers.ramps import BANDED, band_group, technique_group

#: Where a converter is in its frame.
#:
#: in_rows: between the first row's start and the last row's end.
#: first_row: the number of the converter's first row.
#: auto_asslar: what ``auto`` stands for in this frame.
FRAME = data.StructLayout({"in_rows": 1, "first_row": range(MAX_HEIGHT), "auto_asslar": 1})


def banded_groups(config: CoreConfig) -> tuple[Group, ...]:
    """All the ramp's registers."""
    more = (technique_group(config), band_group(config)) if config.has_band else ()
    return (ramp_group(config), *more)


def row_settings_layout(config: CoreConfig) -> data.StructLayout:
    """The ramp settings of one row."""
    return settings_layout(ramp_group(config), technique_group(config))


class Band(wiring.Component):
    """Changes settings as a conversion ends, which leaves the policies two ticks to follow.

    Members
    -------
    row_done: high in the last clock of a conversion.
    in_force: the settings of the row that converts, or is next. ``ramp`` is never ``auto``.
    crossed: in builds with ``stream``: high in the first clock on either side of the band's edge.
    """

    settings: data.View
    frame: data.View
    row_done: Signal
    in_force: data.View
    crossed: Signal

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "settings": In(settings_layout(*banded_groups(config))),
                "frame": In(FRAME),
                "row_done": In(1),
                "in_force": Out(row_settings_layout(self._config)),
                **({"crossed": Out(1)} if Ramp.STREAM in config.ramps else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, frame, in_force = self.settings, self.frame, self.in_force

        # Negative above the band, so that one unsigned comparison finds both of its ends.
        row, following = (Signal(len(frame.first_row) + 2, name=n) for n in ("row", "following"))
        inside, next_inside = Signal(), Signal()
        m.d.sync += following.eq(Mux(frame.in_rows, row + 1, frame.first_row - settings.band_first))
        m.d.sync += next_inside.eq(following < settings.band_rows)
        with m.If(self.row_done | ~frame.in_rows):
            m.d.sync += [row.eq(following), inside.eq(next_inside)]

        if Ramp.STREAM in self._config.ramps:
            was_inside = Signal()
            m.d.sync += was_inside.eq(inside)
            m.d.comb += self.crossed.eq(inside != was_inside)

        m.d.comb += fields_like(in_force, settings)
        with m.If(inside):
            names = [name for name, _ in in_force.shape() if name in BANDED]
            m.d.comb += [in_force[name].eq(settings[f"band_{name}"]) for name in names]
        if Ramp.AUTO in self._config.ramps:
            with m.If(Mux(inside, settings.band_ramp, settings.ramp) == Ramp.AUTO):
                m.d.comb += in_force.ramp.eq(Mux(frame.auto_asslar, Ramp.ASSLAR, Ramp.AR))
        return m
