"""Where the charge goes, as the core works the shutter and the gates."""

from collections import defaultdict

from sslar_sim.model.controls import Edge, Line
from sslar_sim.physics.rows import Charge, Stretch

#: The photodiode that each gate opens, counted from the readout's first.
_TWO = {Line.T1: 0, Line.T2: 1}
_THREE = {Line.T1: 0, Line.T3: 1, Line.T2: 2}


class Photodiodes:
    """The pixels behind one analog boundary. They know nothing of registers or scan modes.

    ::

        two photodiodes on a readout           three
        row n   -T1- node n                    row 2k   -T1-+
        row n+1 -T2-/                          row 2k+1 -T3-+- node k
                \\-T1- node n+1                 row 2k+2 -T2-+   (and -T1- node k+1)

    Parameters
    ----------
    split_row: readouts have two photodiodes before this row, and three from it on. With ``None``
        there are no gates: a read takes its own row's charge to a node that was just reset.
    flash: the ticks of light that every photodiode is given as a frame starts, on a sensor whose
        exposure is not modelled. It then collects no more.

    Attributes
    ----------
    kept: the charge whose voltage the columns have kept during this read, to add to the node's.
    """

    def __init__(self, split_row: int | None = None, flash: int | None = None) -> None:
        self._split_row, self._flash = split_row, flash
        self._nodes: dict[tuple[int, bool], dict[int, list[Stretch]]] = defaultdict(dict)
        self._high: dict[int, int] = {}
        self.kept: Charge | None = None
        # When the latest global exposure began, and its partial resets.
        self._begun = 0
        self._knees: list[tuple[int, int]] = []
        self.start_frame()

    def start_frame(self) -> None:
        """Time starts from 0, and what the photodiodes held is forgotten."""
        self._now = 0
        self._emptied: dict[int, int] = {}
        self._all_emptied = -(self._flash or 0)
        self._shielded = None if self._flash is None else 0
        self._barriers: list[tuple[int, int]] = []

    def end_frame(self, ticks: int) -> None:
        """An exposure that is under way runs on into the next frame."""
        self._begun -= ticks
        self._knees = [(tick - ticks, level) for tick, level in self._knees]

    def drive(self, edge: Edge) -> None:
        """Lets charge move until the edge, and then takes it."""
        self._flow(edge.tick)
        if edge.high:
            self._high[edge.line] = edge.argument
        else:
            self._high.pop(edge.line, None)

        if edge.line == Line.READ:
            self.kept = None
        elif edge.line == Line.KEEP and not edge.high and Line.READ in self._high:
            node = self._nodes[self._readout(self._high[Line.READ])]
            self.kept = {row: tuple(history) for row, history in node.items()}
        elif edge.line == Line.EXPOSE and edge.high:
            self._begun, self._knees = edge.tick, []
        elif edge.line == Line.STORE and edge.high:
            # Until now the stores have kept the last exposure, which may still have been read.
            self._emptied, self._all_emptied, self._barriers = {}, self._begun, self._knees
            self._shielded = edge.tick
        elif edge.line == Line.STORE:
            self._shielded = None
        elif edge.line in (Line.KNEE_0, Line.KNEE_1) and not edge.high:
            self._knees.append((edge.tick, edge.argument))

    def read(self, tick: int) -> tuple[int, Charge]:
        """The row that is addressed, and the charge on its sense node."""
        self._flow(tick)
        row = self._high[Line.READ]
        if self._split_row is None:
            return row, {row: self._take(row)}
        return row, self._nodes[self._readout(row)]

    def _readout(self, row: int) -> tuple[int, bool]:
        """Its first photodiode, and whether it has three."""
        three = self._split_row is not None and row >= self._split_row
        return row - row % 2 * three, three

    def _flow(self, tick: int) -> None:
        """The lines have been as they are since the last call."""
        if tick == self._now:
            return
        self._now, high = tick, self._high
        for line, step in ((Line.SHUTTER, 0), (Line.SHUTTER_NEXT, 1)):
            if line in high:
                self._take(high[line] + step)
        if Line.READ not in high or self._split_row is None:
            return
        first, three = readout = self._readout(high[Line.READ])
        node = self._nodes[readout]
        for gate, step in (_THREE if three else _TWO).items():
            if gate in high:
                node.setdefault(first + step, []).extend(self._take(first + step))
        if Line.RESET in high:
            node.clear()

    def _take(self, row: int) -> list[Stretch]:
        """Empties a row of photodiodes, or their stores."""
        since = self._emptied.get(row, self._all_emptied)
        until = self._emptied[row] = self._now if self._shielded is None else self._shielded
        history = []
        for tick, barrier in self._barriers:
            if tick > since:
                history.append(Stretch(tick - since, barrier))
                since = tick
        return [*history, Stretch(until - since)]
