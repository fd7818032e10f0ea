import csv
import json
import shlex
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sslar_sim.files.reference import REFERENCE_SET
from sslar_sim.settings.ramps import RAMP_NAMES


def report(name="compare"):
    return json.loads(Path(f"out/{name}.json").read_text())


def rows():
    with Path("out/compare.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path("out/compare.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_every_technique_is_in_the_report(compare, images):
    outcome = compare(images[0], ramps=None)
    assert outcome.status == 0
    assert "on the golden model" in outcome.out
    assert "no RTL ran" in outcome.out

    found, page = report(), Page()
    assert (found["format"], found["engine"], found["confirmation"]["frames"]) == (1, "model", 0)
    assert {row["ramp"] for row in rows()} == set(RAMP_NAMES)
    assert len(rows()) == len(found["points"])
    assert "The sweep ran on the golden model. No RTL was simulated." in page.text
    links = [
        value for _, each in page.tags for key, value in each.items() if key in ("src", "href")
    ]
    assert sum(link.startswith("data:image/svg") for link in links) == 5
    assert all(link.startswith("data:") for link in links)
    with Image.open("out/compare.png") as picture:
        assert picture.size == (1400, 672)


def test_the_coarse_ramp_has_its_textbook_figures(compare, no_plots):
    np.save("ramp.npy", np.arange(1024).reshape(32, 32))
    assert compare("ramp.npy", ramps="ar").status == 0
    (row,) = (row for row in rows() if (row["ramp"], row["step"]) == ("ssr", "4"))
    # The errors are 2, 1, 0 and -1, in equal shares.
    assert (float(row["speedup"]), int(row["max_error"])) == (4, 2)
    assert float(row["psnr_db"]) == pytest.approx(10 * np.log10(1023**2 / 1.5))
    assert int(row["frame_clocks"]) > 32 * (256 + 9)
    assert float(row["frame_rate"]) == pytest.approx(20e6 / int(row["frame_clocks"]))


@pytest.mark.parametrize(
    ("preset", "ramps"),
    [
        ("thesis", "sslar"),
        ("thesis", "bounded,adaptive,stream"),
        ("vision", "bounded"),
        ("interlace", "ar"),
    ],
)
def test_each_command_gives_the_figures_beside_it(compare, sslar, images, no_plots, preset, ramps):
    Path("a.npy").rename("-it's a.npy")
    options = "--min-psnr", 58, "--bits", 11, "--size", "30x12", "--lanes", 2, "--clock-mhz", 7
    outcome = compare(*options, "--preset", preset, "--", "-it's a.npy", ramps=ramps)
    found = report()
    assert found["recommendations"][0]["command"] in outcome.out
    for advice in found["recommendations"][::2]:
        assert sslar(*shlex.split(advice["command"])[1:], "--engine", "model").status == 0
        promised, got = found["points"][advice["point"]]["images"][0], report("report")
        for name in ("speedup", "frame_rate", "psnr_db", "ssim", "max_error", "clock_gain"):
            assert got[name] == pytest.approx(promised[name], rel=1e-12)


def test_a_core_that_is_not_the_presets_own_is_named(compare, images, no_plots):
    outcome = compare(images[0], "--preset", "vision", ramps="bounded")
    note = "leave out the exposure of --preset vision"
    assert note in outcome.err
    assert note in Page().text
    assert not compare(images[0], ramps="bounded").err.count("warning")


def test_a_goal_out_of_reach_fails_but_is_reported(compare, images, no_plots):
    outcome = compare(*images, "--min-fps", 1e6)
    assert outcome.status == 1
    assert "not reached; the nearest is" in outcome.out
    assert "sslar run" not in outcome.out
    assert "Not reached" in Page().text


def test_an_unreadable_image_is_left_out(compare, images, no_plots):
    Path("torn.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    outcome = compare(images[0], "torn.png", images[1])
    assert outcome.status == 0
    assert outcome.err.count("warning: torn.png") == 1
    assert [image["name"] for image in report()["images"]] == images
    assert list(report()["unreadable"]) == ["torn.png"]
    assert "Left out: torn.png" in Page().text


def test_images_keep_their_sizes_and_frames_stand_alone(compare):
    np.save("two.npy", np.arange(30).reshape(2, 3, 5))
    np.save("dot.npy", [[7.5]])
    assert compare("two.npy", "dot.npy", "--bits", 5, ramps="ar").status == 0
    assert [(each["name"], each["width"], each["height"]) for each in report()["images"]] == [
        ("two.npy, frame 0", 5, 3),
        ("two.npy, frame 1", 5, 3),
        ("dot.npy", 1, 1),
    ]
    assert {row["ssim"] for row in rows()} == {""}


def test_the_default_is_the_reference_set(compare, no_plots):
    assert compare("--size", "12x4", "--bits", 4, ramps="ssr").status == 0
    assert tuple(image["name"] for image in report()["images"]) == REFERENCE_SET


def test_file_names_stay_text(compare, no_plots):
    formulas = ["=1+1.npy", "+a.npy", "-a.npy", "@SUM(A1).npy", "\ta.npy"]
    names = [*formulas, "<b id=x>$(a)&amp;.npy", 'a,"b"\n\x1b[31m.npy', "é\udcff.npy"]
    for name in names:
        np.save(name, [[1, 9]])
    outcome = compare("--bits", 4, "--", *names, "<i id=x>gone", ramps="ssr")
    assert outcome.status == 0

    page, cells = Page(), list(dict.fromkeys(row["image"] for row in rows()))
    assert not [tag for tag, attributes in page.tags if attributes.get("id") == "x"]
    assert "<b id=x>$(a)&amp;.npy" in page.text
    assert len(cells) == len(names)
    assert cells[:4] == [f"./{name}" for name in formulas[:4]]
    assert all(cell.isprintable() and cell[0] not in "=+-@" for cell in cells)
    assert [image["name"] for image in report()["images"]] == names


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("name", ["$(echo a) `b` ';.npy", "a\n\x1b'\udcff1.npy"])
def test_a_shell_reads_the_name_back(compare, no_plots, name):
    np.save(name, [[1, 9]])
    outcome = compare(name, "--bits", 4, ramps="ssr")
    command = next(line for line in outcome.out.splitlines() if "sslar run" in line)
    script = f'sslar() {{ printf %s "$2"; }}; {command}'
    read = subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout
    assert read == name.encode(errors="surrogateescape")


def test_what_a_core_cannot_run_is_named(compare, images, no_plots):
    Path("run.toml").write_text("clocks_per_tick = 2\nnoise = 'typical'\n")
    outcome = compare(images[0], "--config", "run.toml", ramps="ar,bounded")
    assert "bounded is left out: bounded needs at least 4 clocks" in outcome.err
    assert "does not take --noise" in outcome.err
    assert {row["ramp"] for row in rows()} == {"ssr", "ar"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gone.png"], "gone.png does not exist"),
        (["gone.png", "lost.png"], "None of the 2 images"),
        (["a.npy", "--min-ssim", 2], "--min-ssim must be"),
        (["a.npy", "--min-ssim", 0.9, "--size", "8x8"], "has no SSIM"),
        (["a.npy", "--ramps", "fast"], "--ramps must be"),
        (["gone.png", "--preset", "uhd"], "only the plain ramp, so there is nothing to compare"),
        (["a.npy", "--preset", "sar"], "no ramp, so there is nothing to compare"),
        (["a.npy", "--scheduler", "somewhere"], "--scheduler must be"),
        (["a.npy", "--scheduler", "tcp://127.0.0.1:0"], "Give only one"),
        (["a.npy", "--store", "b.npy"], "with --store"),
        (["a.npy", "--out", "b.npy"], "is not a folder"),
        (["compare.png", "--out", "."], "would replace the input"),
    ],
)
def test_bad_input_gets_one_message(compare, images, arguments, message):
    Path("compare.png").write_text("an input")
    outcome = compare(*arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert not Path("out").exists()


def test_other_commands_load_none_of_the_sweep():
    script = "import sys, sslar._commands.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert [name for name in loaded if name.startswith("sslar_sim.compare.")] == [
        "sslar_sim.compare.settings"
    ]
    assert not {"distributed", "matplotlib", "skimage"} & set(loaded)
