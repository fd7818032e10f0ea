"""Follows docs/adding-a-ramp.md, in a copy of the tree."""

import csv
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sslar_hdl.config import Ramp

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "adding-a-ramp.md").read_text(encoding="utf-8")
SOURCES = ("hdl", "sim", "boards", "cli")

pytestmark = [
    pytest.mark.skipif(not shutil.which("git"), reason="git applies the patch"),
    pytest.mark.skipif(
        (ROOT / "hdl/sslar_hdl/adc/octave.py").exists(), reason="this tree has the patch"
    ),
]


def blocks(language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```$", PAGE, re.MULTILINE | re.DOTALL))


def run(tree, *command, stdin=None):
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(str(tree / folder) for folder in SOURCES),
        # Inside another repository, git would skip the patch's files without a word.
        "GIT_CEILING_DIRECTORIES": str(tree.parent),
    }
    done = subprocess.run(
        command, cwd=tree, env=environment, input=stdin, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def tree(tmp_path):
    for folder in (*SOURCES, "tests", "docs"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    run(tmp_path, "git", "apply", stdin=blocks("diff"))
    return tmp_path


def test_the_patch_and_the_generated_pages_change_five_files(tree):
    run(tree, sys.executable, "-B", "docs/generate.py")
    files = [path.relative_to(tree) for path in tree.rglob("*") if path.is_file()]
    changed = [
        path.name
        for path in files
        if not (ROOT / path).exists() or (ROOT / path).read_bytes() != (tree / path).read_bytes()
    ]
    assert sorted(changed) == [
        "_ramps.py",
        "octave.py",
        "registers.md",
        "schedules.py",
        "settings.md",
    ]
    assert "--mantissa" in (tree / "docs/settings.md").read_text(encoding="utf-8")
    assert "mantissa" in (tree / "docs/registers.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_tests_of_all_ramps_take_the_new_one_as_they_are(tree):
    tests = "tests/adc/test_techniques.py", "-k", "black_columns or calibration or stalls"
    assert re.search(
        rf"calibration_rows_are_exact\[{len(Ramp)}\] PASSED",
        run(tree, sys.executable, "-m", "pytest", "-v", *tests),
    )


@pytest.mark.slow
def test_the_new_ramp_runs_on_the_rtl_and_is_compared(tree):
    def sslar(command):
        return run(tree, sys.executable, "-m", "sslar", *shlex.split(command)[1:])

    single, sweep = blocks("sh").splitlines()
    for more in ("", " --ramp ssr --step 16 --band 1,2 --band-ramp octave"):
        assert "octave, mantissa 3" in sslar(single + more)
        report = json.loads((tree / "out/report.json").read_text(encoding="utf-8"))
        assert (report["engine"], report["mismatches"]) == ("amaranth", 0)
        assert report["compared"] > 0
        assert report["ramp_cycles"] == [[64] * 4]

    sslar(f"{sweep} --jobs 1 --store store")
    with (tree / "out/compare.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["ramp"] == "octave"]
    cycles = {int(row["mantissa"]): float(row["ramp_cycles"]) for row in rows}
    assert cycles == {m: (10 - m + 1) << m for m in range(1, 9)}
    assert "octave" in (tree / "out/compare.html").read_text(encoding="utf-8")
