"""What a release stored still opens whole, and today's files hold all that its files did."""

import csv
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from sslar_boards.host import channel
from sslar_boards.host.simulated import SimulatedPort
from sslar_sim.compare import Sweep, _sweep, study_of
from sslar_sim.link.decode import decode
from sslar_sim.run import Settings
from tests.released import stored
from tests.released.corrected import corrected_answer, corrected_map, without_released_values
from tests.released.promises import RELEASES, broken, read

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)

#: These keys must be there, but their values belong to one machine, moment or version.
PASSING = ("simulation_seconds", "build_seconds", "seconds", "machine", "tools")
PASSING += ("version", "code_version", "warnings")


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(path, corrected=str):
    """A file in the terms in which it makes its promise."""
    if path.suffix == ".json":
        return read(path)
    if path.suffix == ".csv":
        rows = list(csv.reader(path.read_text().splitlines()))
        return [{n: _number(cell) for n, cell in enumerate(row)} for row in rows]
    if path.suffix == ".h":  # Every line but the banner and other comments.
        lines = corrected(path.read_text()).splitlines()
        return dict.fromkeys(line.partition("//")[0].strip() for line in lines)
    if path.suffix == ".rdl":
        return _declarations(corrected(path.read_text()))
    if path.name == "sslar_writes.hex":
        return without_released_values(path.read_bytes())
    return path.read_bytes()


def _number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def _declarations(rdl):
    """SystemRDL's lines, without the prose."""
    lines = (line.strip() for line in rdl.splitlines())
    return dict.fromkeys(line for line in lines if not line.startswith(("//", "desc")))


def assert_kept(folder, patterns):
    kept = [
        path for pattern in patterns for path in folder.glob(pattern) if path.suffix != ".jsonl"
    ]
    assert kept
    for path in kept:
        old, new = contents(path, corrected_map), contents(stored.OUT / path.name)
        if path.name == "compare.json":
            # That sweep chose 4 clocks a tick for all techniques, and today it has to be told to.
            old["settings"]["clocks_per_tick"] = 4
            for each in old["recommendations"]:
                each["command"] = each["command"].replace("--tech", "--clocks-per-tick 4 --tech")
        assert [fault[:200] for fault in broken(old, new, path.name, PASSING)] == []


@pytest.mark.usefixtures("released_values")
@pytest.mark.parametrize("job", stored.JOBS)
def test_a_job_still_writes_all_that_it_did(release, job, monkeypatch):
    # Drawing takes most of the time, and the look of a report is not promised.
    monkeypatch.setattr("matplotlib.figure.Figure.draw", lambda self, renderer: None)
    write, patterns = stored.JOBS[job]
    write()
    assert_kept(release / job, patterns)


def test_settings_read_the_same(release):
    shutil.copy(release / "settings.toml", ".")
    today = Settings.load("settings.toml").as_json()
    assert list(broken(read(release / "settings.json"), today)) == []


def test_a_lane_capture_decodes_the_same(release):
    reception = decode(release / "decode/lanes.npy", stored.OUT)
    assert [frame.whole for frame in reception.frames] == [True, True]
    assert_kept(release / "decode", ("report.json", "frames.npy"))


def test_the_board_answers_the_released_host_byte_for_byte(release):
    port = SimulatedPort()
    for call, argument in read(release / "board.json"):
        if call == "read":
            assert port.read() == corrected_answer(bytes.fromhex(argument))
        else:
            getattr(port, call)(bytes.fromhex(argument) if call == "write" else argument)
    port.close()


def test_the_host_frames_packets_as_the_release_did(release):
    sent = [bytes.fromhex(data) for call, data in read(release / "board.json") if call != "pause"]
    assert all(channel.encode(channel.decode(wire[1:-1])) == wire for wire in sent)


@pytest.fixture
def sweep(release):
    shutil.copytree(release / "compare/store", "store")

    def run(clocks=None, **more):
        asked = Sweep(**stored.SWEEP, store=Path("store"), **more)
        return study_of({"scene": stored.SWEPT}, Settings(bits=5, clocks_per_tick=clocks), asked)

    return run


@pytest.mark.parametrize("clocks", [None, 4])
def test_a_sweep_resumes_from_the_released_store(sweep, clocks):
    """One setting of each of its four techniques is measured again, to vouch for the rest."""
    first, second, fresh = sweep(clocks), sweep(clocks), sweep(clocks, fresh=True)
    count = len(fresh.outcomes)
    assert (first.resumed, second.resumed, fresh.resumed) == (count - 4, count, 0)
    old, new = ([asdict(each.measurements[0]) for each in s.outcomes] for s in (first, fresh))
    assert list(broken(old, new)) == []


def test_a_technique_that_has_changed_since_is_measured_again(sweep, monkeypatch):
    measure = _sweep.measure

    def edited(bench, levels, points):
        found = zip(points, measure(bench, levels, points), strict=True)
        return [replace(each, most_cycles=0) if p.ramp == "ar" else each for p, each in found]

    monkeypatch.setattr(_sweep, "measure", edited)
    study = sweep()
    changed = [each for each in study.outcomes if each.point.ramp == "ar"]
    assert len(changed) > 1
    assert all(each.measurements[0].most_cycles == 0 for each in changed)
    assert study.resumed == len(study.outcomes) - len(changed) - 3
