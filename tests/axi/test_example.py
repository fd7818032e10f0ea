"""The worked example, on frames whose column pattern is known."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import tifffile

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.errors import InputError
from sslar_sim.model.dip import calibrate, process
from tests.export.tools import run

FOLDER = Path(__file__).parents[2] / "examples" / "dark_frames"
main = runpy.run_path(str(FOLDER / "correct.py"))["main"]


def dark_frames(folder, count):
    rng = np.random.default_rng(0)
    frames = np.rint(rng.normal(40, 3, 90) + rng.normal(0, 1, (count, 32, 90))).astype(np.uint8)
    for n, frame in enumerate(frames):
        tifffile.imwrite(folder / f"dark {n}.tif", frame)
    return frames


@pytest.mark.slow
def test_it_removes_the_pattern_down_to_the_noise_as_the_model_does(tmp_path, capsys):
    frames, out = dark_frames(tmp_path, 5), tmp_path / "out"
    main([str(tmp_path), "--bits", "8", "--out", str(out)])
    before, after, floor = map(float, re.findall(r": ([\d.]+)", capsys.readouterr().out))
    assert before == pytest.approx(3, rel=0.2)
    assert floor == pytest.approx(1.04 * np.sqrt((1 / 2 + 1 / 3) / 32), rel=0.05)
    assert after == pytest.approx(floor, rel=0.25)

    config = CoreConfig(width=90, bits=8, blocks={"vfpn"})
    (pedestal,) = re.findall(r"(\w+)}, // pedestal", (out / "rtl" / "sslar_setup.h").read_text())
    values = RegisterValues(
        {"vfpn_enable": 1, "out_bits": 16, "pedestal": int(pedestal, 16)},
        {"vfpn_offsets": calibrate(np.vstack(frames[:2]), config).tolist()},
    )
    expected = [process(frame, config, values).tolist() for frame in frames[2:]]
    assert tifffile.imread(out / "corrected.tif").tolist() == expected

    done = run(["cc", "-std=c11", "-Wall", "-Werror", "-Irtl", "-c", FOLDER / "firmware.c"], out)
    assert done.returncode == 0, done.stdout


def test_one_frame_is_not_enough(tmp_path):
    dark_frames(tmp_path, 1)
    with pytest.raises(InputError, match="at least two dark frames"):
        main([str(tmp_path), "--bits", "8"])
