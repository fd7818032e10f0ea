import signal
import subprocess
import sys
import time

import pytest

from sslar_hdl.config import CoreConfig, DipBlock
from sslar_sim.engines.selection import choose_engine
from sslar_sim.engines.verilator.build import verilog_of
from sslar_sim.engines.verilator.cache import cached
from sslar_sim.errors import InputError
from tests.engines.test_devices import AccumulatorRig

BUILDER = """
import sys, time
from pathlib import Path
from sslar_sim.engines.verilator.cache import cached

def build(folder):
    with open(sys.argv[1], "a") as log:
        print("building", file=log)
    (folder / "product").write_text("half")
    time.sleep(float(sys.argv[2]))
    (folder / "product").write_text("whole")

print(cached("product", ["key"], build).read_text())
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SSLAR_CACHE", str(tmp_path / "a cache"))
    return tmp_path / "a cache"


def builder(log, seconds):
    command = [sys.executable, "-c", BUILDER, log, str(seconds)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def writes(text):
    return lambda folder: (folder / "product").write_text(text)


def test_the_inputs_alone_decide_what_is_found():
    assert cached("product", ["a", "b"], writes("first")).read_text() == "first"
    assert cached("product", ["a", b"b"], writes("second")).read_text() == "first"
    assert cached("product", ["ab"], writes("third")).read_text() == "third"


def test_of_concurrent_builders_one_builds_and_all_get_the_whole(tmp_path):
    builders = [builder(tmp_path / "log", 1) for _ in range(4)]
    assert [each.communicate(timeout=60)[0] for each in builders] == ["whole\n"] * 4
    assert (tmp_path / "log").read_text() == "building\n"


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_an_interrupted_build_leaves_nothing_that_is_used(tmp_path, cache, number):
    with builder(tmp_path / "log", 60) as interrupted:
        deadline = time.monotonic() + 60
        while not list(cache.rglob("product")) and time.monotonic() < deadline:
            time.sleep(0.02)
        interrupted.send_signal(number)
    assert builder(tmp_path / "log", 0).communicate(timeout=60)[0] == "whole\n"
    assert len(list(cache.rglob("product"))) == 1


def test_a_damaged_product_is_built_again():
    cached("product", [], writes("whole")).write_text("who")
    assert cached("product", [], writes("again")).read_text() == "again"


def test_a_cache_that_cannot_be_made_is_named(cache):
    cache.write_text("a file")
    with pytest.raises(InputError, match="SSLAR_CACHE"):
        cached("product", [], writes(""))


def test_a_rigs_key_does_not_depend_on_the_order_of_a_set():
    code = (
        "from sslar_hdl.config import *; from sslar_sim.engines.verilator.build import _canonical;"
        "print(_canonical(CoreConfig(blocks=frozenset(DipBlock))))"
    )
    keys = {
        subprocess.check_output([sys.executable, "-c", code], env={"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(keys) == 1
    assert len(CoreConfig(blocks=frozenset(DipBlock)).blocks) == keys.pop().count(b"DipBlock.")


def test_without_a_compiler_auto_falls_back_and_verilator_is_refused(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CXX", raising=False)
    name, notice = choose_engine("auto")
    assert name == "amaranth"
    assert "C++ compiler" in notice
    with pytest.raises(InputError, match=r"Install g\+\+, or use --engine amaranth"):
        choose_engine("verilator")


def test_verilog_from_code_that_was_edited_since_its_import_is_not_cached(cache, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("sslar_hdl._IMPORTED_AT", 0)
        text = verilog_of(AccumulatorRig())
    assert not cache.exists()
    assert verilog_of(AccumulatorRig()) == text
    assert len(list(cache.rglob("top.v"))) == 1
