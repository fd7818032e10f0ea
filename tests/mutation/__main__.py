"""``make mutants``: the share of random faults in the RTL that the tests catch."""

import argparse
import os
import signal
import sys
import tempfile
import time

# The working tree is only read.
sys.dont_write_bytecode = True

#: More are built than are needed, since a few turn out to be no hardware.
_SPARE = 20


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("--seed", type=int, nargs="+", default=[0], help="several are pooled")
    parser.add_argument("--count", type=_positive, default=200, help="mutants for each seed")
    parser.add_argument("--only", default="", help="draw those whose description has this text")
    parser.add_argument("--jobs", type=_positive, default=min(os.cpu_count() or 1, 16))
    parser.add_argument("--audit", action="store_true", help="run the listed equivalents instead")
    options = parser.parse_args()

    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    try:
        with tempfile.TemporaryDirectory(prefix="sslar-", ignore_cleanup_errors=True) as scratch:
            tempfile.tempdir = scratch
            for name in ("TMPDIR", "SSLAR_CACHE", "HYPOTHESIS_STORAGE_DIRECTORY"):
                os.environ[name] = scratch
            os.environ |= {"PYTHONDONTWRITEBYTECODE": "1", "OPENBLAS_NUM_THREADS": "1"}
            score = _run(options)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    print("\n".join(score.lines()))
    return int(bool(score.caught) if options.audit else not score.passes)


def _run(options):
    # These read the environment as they are imported.
    from tests.mutation import campaign, population
    from tests.mutation.order import Order
    from tests.mutation.schemata import Schemata, sources_of
    from tests.mutation.score import Score
    from tests.mutation.suite import with_suite

    started = time.monotonic()

    def say(text):
        minutes, seconds = divmod(int(time.monotonic() - started), 60)
        print(f"{minutes:2}:{seconds:02} {text}", file=sys.__stdout__, flush=True)

    sources, listed = sources_of(population.PACKAGE), population.equivalents()
    mutants = [each for each in population.population(sources) if options.only in str(each)]
    if options.audit:
        mutants, listed = [each for each in mutants if (each.file, each.key) in listed], {}
    if not mutants:
        raise SystemExit(f"No mutant has {options.only!r} in it. Try a file, such as dip/gain.py.")
    draws = population.draw_each(mutants, options.seed, options.count + _SPARE, listed)
    drawn = [mutant for draw in draws for mutant in draw]
    say(f"Each seed draws from {len(mutants)} mutants. The builds take some minutes.")

    schemata = Schemata(population.PACKAGE, sources, drawn)
    schemata.install()
    schemata.watch_builds()

    def work(suite):
        tests = campaign.measure(suite, say)
        order, pooled, first = Order(tests), Score(), 0
        for seed, draw in zip(options.seed, draws, strict=True):
            numbered = dict(enumerate(draw, first))
            score = campaign.try_mutants(suite, tests, numbered, options.count, listed, say, order)
            say(f"Seed {seed}: {score.lines()[-1]}, and {len(score.equivalent)} equivalent")
            pooled, first = pooled + score, first + len(draw)
        return pooled

    return with_suite(campaign.test_folders(sources), schemata, options.jobs, work)


def _positive(text):
    if not text.isdecimal() or not 0 < int(text) < 60_000:
        raise argparse.ArgumentTypeError(f"must be 1 to 59999, not {text}")
    return int(text)


if __name__ == "__main__":
    sys.exit(main())
