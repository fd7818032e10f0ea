"""Folders, wildcards and dark frames, through the Python calls and the commands."""

import json

import numpy as np
import pytest

from sslar_sim.compare._scenes import read_scenes
from sslar_sim.errors import InputError
from sslar_sim.files.images import list_images, read_frames, read_sequence
from sslar_sim.progress import SILENT
from sslar_sim.run import simulate
from sslar_sim.settings.settings import Settings
from tests.cli.conftest import sslar as sslar
from tests.files.lab_makers import npz, scene
from tests.files.makers import npy

FRAMES = scene(10, 11, 8, 16)
ON_THE_MODEL = ("--engine", "model", "--ramp", "ssr")


@pytest.fixture
def paths(folder):
    (folder.path / "run[1]").mkdir()
    return [folder.save(f"run[1]/f{n}_a.npy", npy(frame)) for n, frame in enumerate(FRAMES)]


@pytest.mark.parametrize("pattern", ["run[1]", "run[1]/*.npy", "*/f*", "r?n*/f[0-9]*"])
def test_a_folder_or_a_wildcard_is_read_in_natural_order(folder, paths, pattern):
    folder.save("run[1]/.hidden.npy", b"")
    picture = read_frames(folder.path / pattern, 10)
    assert (picture.levels.tolist(), picture.warnings) == (FRAMES.tolist(), ())
    assert list_images([folder.path / pattern]) == list(map(str, paths))


def test_what_else_lies_in_a_folder_is_named(folder, paths):
    folder.save("run[1]/log.txt", "Exposure 10")
    folder.save("run[1]/mean.npy", npy(FRAMES[0]))
    left_out, mixed = read_frames(paths[0].parent, 10).warnings
    assert "left out: log.txt" in left_out
    assert "mean.npy" in mixed
    for path, part in ((folder.path, "no picture in it"), (folder.path / "*.png", "No picture")):
        with pytest.raises(InputError, match=part):
            read_frames(path, 10)


def test_a_shells_order_is_kept_and_doubted(paths):
    picture = read_sequence(sorted(paths), 10)
    assert np.array_equal(picture.levels[1], FRAMES[10])
    assert "f10_a.npy comes before" in picture.warnings[0]
    assert read_sequence(paths, 10).warnings == read_sequence(paths[::-1], 10).warnings == ()


def test_ccm_and_compare_take_each_file_of_a_folder(sslar, paths):
    assert list(json.loads(sslar("ccm", "run[1]", "--json").out))[-1] == "run[1]/f10_a.npy"
    scenes, _ = read_scenes([paths[0].parent], Settings(), SILENT)
    assert [each.path for each in scenes] == list(map(str, paths))


def test_results_never_replace_a_folders_pictures(sslar, folder):
    folder.save("frames.npy", npy(FRAMES))
    assert "would replace the input" in sslar("run", ".", "--out", ".", *ON_THE_MODEL).err


def test_darks_from_a_wildcard_and_the_siblings_that_a_shell_leaves(sslar, folder):
    offsets = np.arange(16) + np.zeros((8, 1), int)
    folder.save("a.npy", npy(FRAMES[0] + offsets + 1))
    darks = [folder.save(f"dark{n}.npy", npy(offsets + n)).name for n in range(3)]
    run = ("run", "a.npy", *ON_THE_MODEL, "--pedestal", "0", "--out", "out", "--dark")
    assert "warning" not in sslar(*run, "dark*.npy").err
    assert np.array_equal(np.load("out/frames.npy"), FRAMES[:1])
    assert "read as scenes: dark1.npy, dark2.npy" in sslar(*run, *darks).err


def test_a_scene_and_its_dark_in_one_container(folder):
    path = folder.save("a.npz", npz(light=FRAMES[0], dark=FRAMES[0] * 0 + 7, none=FRAMES[0] * 0))

    def result(**options):
        settings = Settings(dark=path, engine="model", ramp="ssr", array="light", **options)
        return simulate(FRAMES[0], settings)

    with pytest.raises(InputError, match="Choose one with --dark-array"):
        result()
    assert np.array_equal(result(dark_array="dark").frames, FRAMES[:1] - 7)
    assert "correct nothing" in result(dark_array="none").warnings[0]
    assert "without light" in result(dark_array="light").warnings[0]


@pytest.mark.parametrize(
    ("width", "options", "listed", "lone"),
    [
        (34, {"bayer": "rggb"}, [33, 5], [33]),
        (34, {}, [33], []),
        (34, {}, [32, 33], [32, 33]),
        (35, {"black_columns": 2, "hfpn_enable": False}, [33, 34], [34]),
        (32, {"bayer": "rggb"}, [*range(16, 32, 2), 17], [*range(16, 32, 2)]),
    ],
)
def test_the_defects_that_stay_are_those_that_are_named(width, options, listed, lone):
    levels = np.full((4, width), 100)
    levels[2, listed] = 1023
    defects = [(column, 2) for column in listed]
    result = simulate(
        levels, Settings(engine="model", ramp="ssr", defect_pixels=defects, **options)
    )
    stayed = np.flatnonzero(result.frames[0][2] == 1023) + options.get("black_columns", 0)
    assert stayed.tolist() == lone
    named = ", ".join(f"{column}:2" for column in lone)
    assert [f"uncorrected: {named}." in text for text in result.warnings] == [True] * bool(lone)
