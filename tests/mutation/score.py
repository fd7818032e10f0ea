"""The share of the mutants that the tests caught."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import PurePath

LEAST_PERCENT = 95


@dataclass
class Score:
    """``equivalent`` were drawn, but are listed as changing nothing, and were not run."""

    caught: list = field(default_factory=list)
    survivors: list = field(default_factory=list)
    equivalent: list = field(default_factory=list)

    def __add__(self, other):
        return Score(*(mine + vars(other)[name] for name, mine in vars(self).items()))

    @property
    def run(self):
        return len(self.caught) + len(self.survivors)

    @property
    def passes(self):
        return self.run > 0 and 100 * len(self.caught) >= LEAST_PERCENT * self.run

    def lines(self):
        """The report. Its last line is the share that was caught."""
        caught, run, drawn = len(self.caught), self.run, self.run + len(self.equivalent)
        by_block = Counter(map(_block, self.caught))
        totals = by_block + Counter(map(_block, self.survivors))
        return [
            *(f"Equivalent: {mutant}" for mutant in self.equivalent),
            *(f"Survived: {mutant}" for mutant in self.survivors),
            ", ".join(f"{block} {by_block[block]}/{totals[block]}" for block in sorted(totals)),
            f"With the listed equivalents counted as survivors: {_share(caught, drawn)}",
            f"Caught {_share(caught, run)}",
        ]


def _block(mutant):
    path = PurePath(mutant.file)
    return path.parts[0] if len(path.parts) > 1 else "core"


def _share(part, whole):
    """Rounded down, so that a miss never reads as 95.0%."""
    return f"{part} of {whole} mutants, {1000 * part // max(whole, 1) / 10:.1f}%"
