"""Energy as the comparison's third axis."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from sslar_sim.compare import Goal, Sweep, study_of
from sslar_sim.compare._advice import recommend
from sslar_sim.compare._energy import fitted
from sslar_sim.settings.settings import Settings
from tests.asic.cells import liberty
from tests.compare.conftest import scene


def test_the_fit_finds_the_factors_and_an_outlier_shows_in_its_own_error():
    terms = np.random.default_rng(0).uniform(1, 100, (10, 4)) * [1000, 1, 100, 50]
    energies = terms @ [2, 500, 0, 3]
    factors, errors = fitted(terms, energies)
    assert factors == pytest.approx([2, 500, 0, 3], abs=1e-6)
    assert errors == pytest.approx(0, abs=1e-9)
    energies[3] *= 2
    assert fitted(terms, energies)[1][3] == pytest.approx(-0.5)


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """Coarse ramps, whose made-up energy is their ramp cycles: 1024 over the step."""
    sweep = Sweep(ramps="ssr", confirm="none", jobs=1, store=tmp_path_factory.mktemp("store"))
    study = study_of({"a": scene(0)}, Settings(), sweep)
    assert (study.energy, study.plain.energy) == (None, None)
    return [
        replace(each, digital=(each.measurements[0].ramp_cycles,), analog=(0,))
        for each in study.outcomes
    ]


def test_an_energy_alone_buys_the_best_quality(outcomes):
    best, *_ = recommend(Goal(max_energy=260), outcomes)
    assert (str(best.outcome.point), best.met) == ("ssr --step 4", True)
    assert str(best.goal) == "at most 260 pJ a pixel"


def test_beside_a_quality_it_is_a_limit_and_the_most_frugal_setting_is_named(outcomes):
    assert not recommend(Goal(max_error=0, max_energy=1000), outcomes)[0].met
    *_, frugal = recommend(Goal(min_psnr=45, max_energy=1000), outcomes)
    able = [each for each in outcomes if each.least_psnr_db >= 45]
    assert (frugal.among, frugal.outcome.energy) == ("frugal", min(each.energy for each in able))


def test_images_of_two_widths_are_refused(compare, tmp_path):
    np.save("a.npy", scene(0))
    np.save("b.npy", scene(0, width=30))
    done = compare("a.npy", "b.npy", "--energy")
    assert done.status == 2
    assert "24 to 30 columns wide. Give --size." in done.err


@pytest.mark.slow
def test_what_is_recommended_has_the_gates_own_figure(compare, tmp_path):
    (tmp_path / "toy.lib").write_text(liberty(gate=True))
    for name, level in (("a", 8), ("b", 40)):
        np.save(name, np.random.default_rng(0).integers(level, level + 20, (24, 8), np.uint16))
    core = "--bits", 6, "--lanes", 0, "--liberty", "toy.lib", "--ramp-uw", 5000
    done = compare("a.npy", "b.npy", *core, "--max-energy", 12000, ramps="ssr", confirm="all")
    assert done.status == 0, done.err
    assert "strips that it was not fitted to" in done.out

    report = json.loads((tmp_path / "out" / "compare.json").read_text())
    chosen = report["recommendations"][0]["point"]
    images = report["points"][chosen]["images"]
    checks = [each for each in report["energy"]["checks"] if each["point"] == chosen]
    assert [each["gates"] for each in checks] == [each["digital_pj"] for each in images]
    for check, image in zip(checks, images, strict=True):
        assert check["model"] != check["gates"]
        assert check["model"] == pytest.approx(check["gates"], rel=0.1)
        assert image["analog_pj"] == pytest.approx(5080 * image["frame_clocks"] / 20 / 192)
        assert image["energy_pj"] <= 12000
    assert report["points"][0]["energy_pj"] > 12000
    with (tmp_path / "out" / "compare.csv").open() as file:
        assert "energy_pj" in next(csv.DictReader(file))
    assert "Energy against PSNR" in (tmp_path / "out" / "compare.html").read_text()
