"""Follows docs/tutorial.md as it is written, and compares what it prints with the page."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

from tests.export.tools import require_icarus

PAGE = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")
STEPS = re.findall(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", PAGE, re.S | re.M)


def test_no_block_is_passed_over():
    assert PAGE.count("```") == 2 * sum(1 + bool(printed) for *_, printed in STEPS)


def test_each_step_prints_what_the_page_says(tmp_path):
    (_, install, _), *steps = STEPS
    # The tests' own environment stands in for the one that these two lines make.
    assert install == "make run\nsource .venv/bin/activate\n"
    python = shlex.quote(sys.executable)
    activated = f'python() {{ {python} "$@"; }}\nsslar() {{ python -m sslar "$@"; }}\n'

    for language, code, printed in steps:
        if "iverilog" in code:
            require_icarus()
        command = (
            ["sh", "-ec", activated + code] if language == "sh" else [sys.executable, "-c", code]
        )
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=500)
        assert done.returncode == 0, f"{code}\n{done.stderr}"
        assert doctest.OutputChecker().check_output(printed, done.stdout, doctest.ELLIPSIS), (
            f"{code}now prints:\n{done.stdout}"
        )

    for name in re.findall(r"`(out/[\w.]+)`", PAGE):
        assert (tmp_path / name).is_file(), name
