import pkgutil
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Written in capitals, but names: of companies and products, licences, parts and pins.
NAMES = re.compile(
    r"AMD|EPYC|MATLAB|STEMMER|IMAGING|US|SSLR|BSD|MIT|CC0?|BY|SA|LFE5\w+|ESP32|G[PN]\d+|US1"
)


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^):]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def prose_of(page):
    """A page without its code, and without the targets of its links."""
    text = page.read_text(encoding="utf-8")
    return re.sub(r"```.*?```|`[^`]*`|\]\([^)]*\)", " ", text, flags=re.DOTALL)


def abbreviations_in(text):
    """Words of two or more capitals, which may have digits and a plural's s."""
    return set(re.findall(r"\b([A-Z][0-9]*[A-Z][A-Z0-9]*)s?\b", text))


def test_abbreviations_are_told_from_other_words():
    text = "A DAC, two LUTs, RAW12 on SLVS-EC. Not T1, K28.5, 0xFF, MHz or NumPy."
    assert abbreviations_in(text) == {"DAC", "LUT", "RAW12", "SLVS", "EC"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_glossary_has_every_abbreviation(page):
    entries = re.findall(r"^\| (.*?) \|", prose_of(ROOT / "docs" / "glossary.md"), re.MULTILINE)
    used = abbreviations_in(prose_of(page)) - abbreviations_in(" ".join(entries))
    if page.name == "registers.md":  # It lists a register's choices as `0 NONE, 1 ROLLING`.
        used -= set(re.findall(r"\b\d+ ([A-Z][A-Z0-9]+)\b", prose_of(page)))
    assert not {word for word in used if not NAMES.fullmatch(word)}, "add it to docs/glossary.md"


def test_every_picture_is_shown_and_small():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    drawn = runpy.run_path(str(ROOT / "docs" / "pictures.py"))["PICTURES"]
    files = {path.name: path for path in (ROOT / "docs" / "images").iterdir()}
    assert {f"{name}.png" for name in drawn} <= set(files), "run `make pictures`"
    for name, path in files.items():
        assert f"images/{name})" in manual
        assert path.stat().st_size < 150_000, name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_dotted_names_exist(page):
    text = page.read_text(encoding="utf-8")
    for name in set(re.findall(r"`(sslar(?:_hdl|_sim|_boards)?(?:\.\w+)+)[`(]", text)):
        if name not in ("sslar.h", "sslar.rdl"):  # These are files of an export.
            pkgutil.resolve_name(name)
