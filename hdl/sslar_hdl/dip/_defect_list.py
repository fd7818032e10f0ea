"""Walks the sorted table of defects beside the pixels."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from sslar_hdl._window import skipped_after
from sslar_hdl.config import MAX_HEIGHT, CoreConfig, DipBlock
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.ports import at_most, settled
from sslar_hdl.dip.table import TableRam
from sslar_hdl.registers.dip import (
    DEFECT_GROUP,
    DEFECT_ROW_SHIFT,
    DEFECT_SPAN,
    MAX_DEFECTS,
    dip_group,
)

#: The bits of a span's number in a word.
_SPAN_BITS = DEFECT_ROW_SHIFT - DEFECT_SPAN


class DefectList:
    """Adds the table to the defect block's module. Create it before the pipeline's first stage.

    A word covers 8 columns, so a beat of 16 may use two words, and each has a copy of the table.
    The readout window passes over words faster than they could be walked. With it, one more copy
    is bisected for each row's first word, while the row before it passes.
    """

    def __init__(self, m: Module, pipe: Pipeline, config: CoreConfig, block: Any) -> None:
        self._m, self._pipe, self._lanes = m, pipe, config.pixels_per_clock
        self._spans = -(-self._lanes // DEFECT_SPAN)
        (table,) = dip_group(config, DipBlock.DEFECTS).tables
        m.submodules.table = self._words = TableRam(
            table, readers=self._spans + config.readout_window
        )
        wiring.connect(m, wiring.flipped(block.defect_table), self._words.host)
        m.d.comb += self._words.enable.eq(pipe.advance)
        self._listed = settled(m, at_most(block.settings.defect_count, MAX_DEFECTS), name="listed")

        beat = pipe.count_beats(max(config.beats_per_row, DEFECT_GROUP // self._lanes))
        column = beat.shift_left((self._lanes - 1).bit_length())
        span_bits = (DEFECT_SPAN - 1).bit_length()
        pipe.let(span=column[span_bits:], opens_span=~column[:span_bits].any())
        if config.readout_window:
            self._follow_window(block, block.placement.first_column[span_bits:])
        else:
            opens_frame = pipe.taken & pipe["first_row"] & pipe.starts_row()
            pipe.let(row=pipe.count_rows(MAX_HEIGHT), rewinds=opens_frame, first_word=Const(0))

    def _follow_window(self, block: Any, first_span: Value) -> None:
        """Numbers rows and spans as the array does, and starts each row at its own first word."""
        m, pipe, window = self._m, self._pipe, block.placement.window
        starts_row, at_top = pipe.starts_row(), Signal(init=1)
        row = Signal(range(MAX_HEIGHT), reset_less=True)
        opens = pipe.taken & starts_row
        following = Signal.like(row)
        after = row + 1 + skipped_after(row, window)
        m.d.sync += following.eq(Mux(at_top, window.readout_y, after))
        with m.If(opens):
            m.d.sync += [row.eq(following), at_top.eq(pipe["last_row"])]

        span = (first_span | Const(0, _SPAN_BITS))[:_SPAN_BITS]
        found, done = self._search(Cat(span, following), opens | ~(block.coming | block.i.valid))
        pipe.admit(~starts_row | done)
        pipe.let(
            row=Mux(starts_row, following, row),
            span=pipe["span"] + span,
            rewinds=opens,
            first_word=found,
        )

    def _search(self, place: Value, restart: Value) -> tuple[Signal, Signal]:
        """The number of words before ``place``, a bit every two clocks, and whether it is whole."""
        m, address, word = self._m, self._words.address[-1], self._words.data[-1]
        found = Signal(range(MAX_DEFECTS))
        below = Signal(len(found) - 1, init=(MAX_DEFECTS >> 1) - 1)
        fetched, done = Signal(), Signal()
        m.d.comb += address.eq(found | below)
        with m.If(restart):
            m.d.sync += [found.eq(0), below.eq(below.init), fetched.eq(0), done.eq(0)]
        with m.Elif(self._pipe.advance & ~done):
            m.d.sync += fetched.eq(~fetched)
            with m.If(fetched):
                m.d.sync += [below.eq(below[1:]), done.eq(~below[0])]
                with m.If((address < self._listed) & (word[DEFECT_SPAN:] < place)):
                    m.d.sync += found.eq(found | Cat(1, below) ^ below)
        return found, done

    def mark(self) -> None:
        """Adds two stages, and leaves ``good``: a flag for each lane with a pixel not listed."""
        m, pipe, lanes = self._m, self._pipe, self._lanes
        rewinds, first_word = pipe["rewinds"], pipe["first_word"]
        pipe.stage()
        index = Signal(range(MAX_DEFECTS + 1))
        hits, masks = self._match(index)
        pipe.stage(hit=hits[0], masks=masks)
        # Where a span lasts two clocks or more, the next word may wait for a register.
        used = [pipe["hit"]] if lanes < DEFECT_SPAN else hits

        def word_after(ahead: int) -> Value:
            stays, *moves = (index + ahead + n for n in range(len(used) + 1))
            moved = Mux(Cat(used).all(), moves[-1], moves[0])
            return Mux(rewinds, first_word + ahead, Mux(Cat(used).any(), moved, stays))

        m.d.comb += [self._words.address[n].eq(word_after(n)) for n in range(self._spans)]
        with m.If(pipe.advance):
            m.d.sync += index.eq(word_after(0))

        marks = pipe["masks"]
        if lanes < DEFECT_SPAN:
            later = Signal(DEFECT_SPAN - lanes, reset_less=True)
            marks = Mux(pipe["opens_span"], marks, later)
            pipe.on_beat(later, marks[lanes:])
        real = Cat(pipe["valid"] & (pipe["count"] > n) for n in range(lanes))
        pipe.let(good=real & ~marks[:lanes])

    def _match(self, index: Signal) -> tuple[list[Value], Value]:
        """For each span that starts in the newest stage's beat: whether it is listed, and how."""
        pipe, words = self._pipe, self._words.data

        def lists(word: int, span: Value) -> Value:
            here = words[word][DEFECT_SPAN:DEFECT_ROW_SHIFT] == span
            here &= words[word][DEFECT_ROW_SHIFT:] == pipe["row"]
            return pipe["valid"] & here & (index + word < self._listed)

        left = pipe["opens_span"] & lists(0, pipe["span"])
        masks = Mux(left, words[0][:DEFECT_SPAN], 0)
        if self._spans == 1:
            return [left], masks
        span = pipe["span"] | 1
        right = (pipe["count"] > DEFECT_SPAN) & Mux(left, lists(1, span), lists(0, span))
        return [left, right], Cat(masks, Mux(right, Mux(left, words[1], words[0])[:DEFECT_SPAN], 0))
