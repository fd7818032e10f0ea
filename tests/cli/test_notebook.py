"""What a notebook shows of each job's result."""

import pickle
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import sslar

LEVELS = np.tile(np.arange(24, dtype=np.uint16) * 40, (12, 1))
NASTY = '"><img src=x onerror=alert(1)>&amp;'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    @property
    def pictures(self):
        sources = [attributes["src"] for tag, attributes in self.tags if tag == "img"]
        assert all(source.startswith("data:image/") for source in sources)
        return len(sources)


def shown(result):
    """The page inside the one element that the notebook is given."""
    outside = Parsed(result._repr_html_())
    ((tag, attributes),) = outside.tags
    assert (tag, attributes["sandbox"], outside.text) == ("iframe", "allow-scripts", "")
    return Parsed(attributes["srcdoc"])


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_simulation_shows_its_report_and_writes_nothing():
    result = sslar.simulate(LEVELS, sslar.Settings(engine="model"))
    page = shown(result)
    assert page.pictures >= 5
    assert f"{result.speedup:.2f}×" in page.text
    assert "An array of levels" in page.text
    assert "No RTL was simulated" in page.text
    assert not list(Path().iterdir())


def test_a_file_name_stays_text():
    np.save(f"{NASTY}.npy", LEVELS)
    page = shown(sslar.run([f"{NASTY}.npy"], sslar.Settings(engine="model")))
    assert (NASTY in page.text, page.pictures >= 5) == (True, True)


def test_a_study_shows_its_plots():
    np.save(f"{NASTY}.npy", LEVELS)
    sweep = sslar.Sweep(ramps="ssr", confirm="none", jobs=1, store="store")
    page = shown(sslar.compare([f"{NASTY}.npy"], sweep=sweep))
    assert (NASTY in page.text, page.pictures >= 3) == (True, True)


def test_a_characterization_shows_its_plots():
    small = {"region": "16x8", "steps": 10, "stack": 3, "ramps": "none"}
    page = shown(sslar.characterize(sslar.CharacterizeSettings(engine="model", **small)))
    assert ("System gain" in page.text, page.pictures) == (True, 2)


def test_a_capture_shows_its_frames_and_its_damage():
    lanes = sslar.simulate(LEVELS, sslar.Settings(engine="model", dump_lanes=True, frames=8)).lanes
    np.save("whole.npy", lanes)
    page = shown(sslar.decode("whole.npy"))
    assert page.pictures == 6
    for words in ("is intact", "8 of 8", "Errors: none", "24×12 at 10 bits"):
        assert words in page.text

    np.save("cut.npy", lanes[:, : lanes.shape[1] * 31 // 32])
    page = shown(sslar.decode("cut.npy"))
    assert ("damaged" in page.text, "7 of 8" in page.text) == (True, True)


def test_an_export_lists_its_files_and_is_still_a_list():
    written = sslar.export(sslar.Settings(out=NASTY, size="8x4"), blocks=["hfpn"])
    assert written == pickle.loads(pickle.dumps(written)) == [Path(NASTY, "sslar_hfpn.v")]
    lines = len(written[0].read_text().splitlines())
    page = shown(written)
    assert (f"{written[0]}{lines:,}" in page.text, page.pictures) == (True, 0)
    written[0].unlink()
    assert "gone" in shown(written).text
