"""All the mutants that the RTL has, and those of them that are known to be equivalent."""

import random
import tomllib
from pathlib import Path

from amaranth.hdl import Fragment

from tests.mutation.forks import in_forks
from tests.mutation.schemata import Schemata
from tests.mutation.sites import mutants_of

PACKAGE = "sslar_hdl"
EQUIVALENT = Path(__file__).with_name("equivalent.toml")


def candidates(sources):
    return [mutant for file, source in sources.items() for mutant in mutants_of(file, source)]


def population(sources):
    """The candidates, less those that turn out to be Python's arithmetic and not hardware.

    One that no design here reaches stays in, so that untested code counts against the score.
    """
    mutants = candidates(sources)

    def survey(_):
        schemata = Schemata(PACKAGE, sources, mutants)
        schemata.install()
        for design in designs():
            Fragment.get(design, None)
        yield schemata.reached - schemata.built

    ((_, answers, code),) = in_forks(survey, ["survey"], 1)
    if code:
        raise SystemExit("The RTL does not elaborate. Run `make test` first.")
    return [mutant for number, mutant in enumerate(mutants) if number not in answers[0]]


def designs():
    """Sensors that between them reach nearly every line of the RTL."""
    from dataclasses import replace

    from sslar_hdl.config import Columns, CoreConfig, DipBlock, Ramp
    from sslar_sim.engines.rig import RigTop
    from sslar_sim.engines.testbed import Testbed
    from tests import sensors

    configs = [value for value in vars(sensors).values() if isinstance(value, CoreConfig)]
    configs += [
        CoreConfig(width=9, bits=6, columns=Columns.COUNTER),
        CoreConfig(width=3, bits=6, clocks_per_tick=1, blocks=frozenset(DipBlock)),
        replace(sensors.WHOLE, pixels_per_clock=4, lanes=8, ramps=frozenset({Ramp.AR})),
    ]
    return [RigTop(Testbed(config)) for config in configs]


def draw(mutants, seed, count, listed):
    """Random mutants, until ``count`` are not ``listed``. An edit to the RTL reorders no others."""
    drawn = []
    for each in sorted(mutants, key=lambda m: random.Random(f"{seed} {m.file} {m.key}").random()):
        if count:
            drawn.append(each)
            count -= (each.file, each.key) not in listed
    return drawn


def draw_each(mutants, seeds, count, listed):
    """A draw for each seed, from those that the seeds before it have left."""
    draws = []
    for seed in seeds:
        taken = {(each.file, each.key) for earlier in draws for each in earlier}
        draws.append(
            draw([m for m in mutants if (m.file, m.key) not in taken], seed, count, listed)
        )
    return draws


def equivalents():
    """The reason for each listed mutant, by file and key."""
    listed = tomllib.loads(EQUIVALENT.read_text())
    return {
        (file, key): group["reason"]
        for file, groups in listed.items()
        for group in groups
        for key in group["mutants"]
    }
