"""The assembler gives the words that palbart gives."""

import random

import pytest

from sslar_hdl._processor.assembler import _PERMANENT, AssemblyError, assemble
from sslar_hdl._processor.firmware import source_of
from sslar_hdl.presets import PRESETS
from tests.processor.tools import palbart

REFERENCES = ("AND", "TAD", "ISZ", "DCA", "JMS", "JMP")
PAGES, LINES = 5, 20


def random_source(seed):
    rng = random.Random(seed)
    labels = [f"P{page}L{line}" for page in range(PAGES) for line in range(LINES)]

    def expression():
        terms = (rng.choice(labels), f"{rng.randrange(8)}", f"{rng.randrange(0o4000):o}", "SEVEN")
        text = rng.choice((*terms, ".", '"A', "-5", "LONGNAME", "LONGNAPE"))
        for _ in range(rng.randrange(3)):
            text += rng.choice("+-&!^") + rng.choice(terms)
        return text

    def statement(page):
        reference, near = rng.choice(REFERENCES), rng.choice((0, page)) * LINES
        letters = "".join(rng.choices("ABCXYZ019 -_/;", k=rng.randrange(1, 6)))
        return rng.choice(
            (
                f"{reference} {rng.choice(labels)}",
                f"{reference.lower()} i {labels[near + rng.randrange(LINES)].lower()}",
                f"{reference} ({expression()})",
                f"{reference} I [{rng.randrange(8)}]",
                f"TAD ({rng.randrange(4)}",
                f"{reference} Z {rng.randrange(0o200):o}",
                f"TAD (JMP {labels[rng.randrange(LINES)]})",
                f"JMP .+{rng.randrange(4)}; {expression()}",
                " ".join(rng.sample(("CLA", "CLL", "CMA", "CML", "IAC", "RAL"), 3)),
                expression(),
                f"TEXT '{letters}'",
                f"ZBLOCK {rng.randrange(1, 3)}",
                f"DECIMAL; {rng.randrange(4096)}; OCTAL",
            )
        )

    lines = ["SEVEN=3+4", "LONGNAME=1234"]
    for page in range(PAGES):
        lines.append(
            rng.choice(("PAGE", f"PAGE {3 * page:o}", f"*{0o600 * page:o}")) if page else "*20"
        )
        for line in range(LINES):
            text = statement(page) if page else f"{rng.randrange(4096):o}"
            lines.append(f"P{page}L{line},\t{text}" + "\t/ a comment; (" * (rng.random() < 0.2))
    return "\n".join([*lines, "$", ""])


@pytest.mark.parametrize("preset", PRESETS)
def test_the_firmware(preset, tmp_path):
    source = source_of(PRESETS[preset].config)
    assert assemble(source).words == palbart(source, tmp_path)


def test_random_sources(tmp_path):
    for seed in range(100):
        source = random_source(seed)
        assert assemble(source).words == palbart(source, tmp_path), seed


def test_every_permanent_symbol(tmp_path):
    source = "\n".join(["*200", *(name for name in _PERMANENT if name not in "IZ"), "$", ""])
    assert assemble(source).words == palbart(source, tmp_path)


FAULTS = [
    ("*200\nTAD NOWHERE", "line 2: NOWHER is not defined"),
    ("*200\nA, 1\nA, 2", "line 3: A is defined twice"),
    ("*200\nTAD I FAR\n*400\nFAR, 0", "line 2: the pointer at 0400 is on another page"),
    ("*200\n18", "line 2: 18 is neither a symbol nor a number in base 8"),
    ("*200\n1+", "line 2: a value is missing"),
    ("*376\nTAD (1)\nTAD (2)", "line 3: the page at 0200 is full"),
    ("*200\nTAD #", "line 2: # is neither"),
]
STRICTER = [
    ("*200\n10000", "line 2: 10000 does not fit 12 bits"),
    ("*200\n1\n*200\n2", "line 4: the word at 0200 is filled twice"),
    ("*7777\n1\n2", "line 3: the memory is full"),
    ("*LATER\nLATER=200", "line 1: an origin or a length uses a symbol that is not defined above"),
    ("*200\n6%2", "line 2: % is neither"),
    ("*200\nTAD 1 2", "line 2: 2 is out of place"),
    ("*200\nCLA, 0", "line 2: CLA is defined twice"),
    ("*200\n5, 0", "line 2: 5 is no symbol"),
]


@pytest.mark.parametrize(("source", "message"), FAULTS + STRICTER)
def test_a_fault_is_named_with_its_line(source, message):
    with pytest.raises(AssemblyError, match=message):
        assemble(source + "\n$\n")


@pytest.mark.parametrize("source", [source for source, _ in FAULTS])
def test_palbart_refuses_those_too(source, tmp_path):
    assert palbart(source + "\n$\n", tmp_path) is None


def test_a_source_that_is_cut_short_is_refused():
    with pytest.raises(AssemblyError, match="does not end with"):
        assemble("*200\nCLA\n")
