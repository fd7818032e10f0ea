"""One run: builds the drawn mutants, finds the tests that cover each, and tries them."""

from collections import deque
from itertools import accumulate
from pathlib import Path

from tests.mutation.order import Order
from tests.mutation.score import Score
from tests.mutation.suite import Test

TESTS = Path(__file__).parents[1]
#: A mutant that lasts this long waits for the others, whose verdicts improve its tests' order.
_FIRST_SECONDS = 8


def test_folders(sources):
    """The folders of tests that are named after a part of the RTL, such as ``adc`` and ``core``."""
    parts = {Path(file).parts[0].removesuffix(".py") for file in sources}
    return sorted(TESTS / part for part in parts if (TESTS / part).is_dir())


def measure(suite, say):
    """The tests that pass while no mutant is selected. Any other would catch them all."""
    tests, names = [], list(suite.items)
    for done, test in enumerate(suite.baseline(names), 1):
        if isinstance(test, Test):
            tests.append(test)
        else:
            say(f"Left out: {test}")
        if done % 100 == 0 or done == len(names):
            say(f"{len(tests)} of {len(names)} tests pass with no mutant selected")
    return tests


def try_mutants(suite, tests, drawn, count, listed, say, order=None):
    """Tries the first ``count`` of ``drawn``, by number, that are hardware and not ``listed``."""
    order, score = order or Order(tests), Score()
    covered = set().union(*(test.covers for test in tests))
    no_hardware = set().union(*(test.reaches for test in tests)) - covered
    waiting = deque(entry for entry in drawn.items() if entry[0] not in no_hardware)
    passed = {}

    def first_tries(wanted):
        while wanted and waiting:
            number, mutant = waiting.popleft()
            if (mutant.file, mutant.key) in listed:
                score.equivalent.append(mutant)
                continue
            wanted -= 1
            covering = order.tests_for(number, mutant)
            spent = accumulate((test.seconds for test in covering), initial=0)
            yield number, [t for t, at in zip(covering, spent, strict=False) if at < _FIRST_SECONDS]

    def second_tries():
        for number, names in passed.items():
            yield number, [t for t in order.tests_for(number, drawn[number]) if t.name not in names]

    def judge(number, verdict):
        mutant = drawn[number]
        order.learn(mutant, verdict)
        if verdict.outcome != "unbuildable":
            (score.caught if verdict.caught else score.survivors).append(mutant)
        culprit = f"\n{'':10}{verdict.tried[-1]}" if verdict.caught else ""
        say(f"{score.run:3} {verdict.outcome}: {mutant}{culprit}")

    # A mutant that cannot be built is no evidence, so another round makes up for it.
    while waiting and score.run < count:
        passed.clear()
        for number, verdict in suite.trials(first_tries(count - score.run)):
            if verdict.outcome == "survived":
                passed[number] = set(verdict.tried)
            else:
                judge(number, verdict)
        say(f"{len(passed)} mutants have passed their likeliest tests, and now get all the others")
        for number, verdict in suite.trials(second_tries()):
            judge(number, verdict)
    return score
