"""From settings to files: exposes, simulates, writes the data sets and has them analysed."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sslar_sim.analysis.comparison import Comparison
from sslar_sim.characterize._capture import Burst, capture
from sslar_sim.characterize._expected import expected_of
from sslar_sim.characterize._files import (
    DESCRIPTOR,
    FOLDERS,
    check_folders,
    publish,
    write_data_set,
)
from sslar_sim.characterize._ramps import RampTrial, possible_ramps
from sslar_sim.characterize._reference import analyse, reference_package
from sslar_sim.characterize._region import Region, for_data_sets, with_scenes
from sslar_sim.characterize._result import TITLES, Characterization, DataSet
from sslar_sim.characterize._series import Method, method_of
from sslar_sim.characterize._warnings import warnings_about
from sslar_sim.characterize.settings import CharacterizeSettings, narrowed
from sslar_sim.engines.selection import choose_engine
from sslar_sim.errors import InputError
from sslar_sim.progress import SILENT, Notes, Progress
from sslar_sim.run.plan import Plan
from sslar_sim.run.technique import describe_technique
from sslar_sim.settings.options import flag_of
from sslar_sim.settings.settings import Settings


def characterize(
    settings: Settings | None = None, *, progress: Progress = SILENT
) -> Characterization:
    """Does all that ``sslar characterize`` does. A mismatch is in the result; it raises nothing."""
    settings, ignored = narrowed(settings or CharacterizeSettings())
    check_folders(settings.out)
    method = method_of(settings)
    engine, notice = choose_engine(settings.engine)

    progress.stage("Exposing")
    region = Region(for_data_sets(settings), method.region)
    ramps, left_out = possible_ramps(settings, method.region[0])
    readouts = {"dip_off": region.off, "dip_on": region.on}
    if region.on.setup == region.off.setup:
        has_dip = region.on.setup.config.blocks
        left_out["dip_on"] = "the DIP corrects nothing here" if has_dip else "this core has no DIP"
        del readouts["dip_on"]
    trial = RampTrial(settings, method.region[0], ramps) if ramps else None
    reference_package()
    progress = Notes(progress)
    if notice:
        progress.warn(notice)
    if ignored:
        progress.warn(f"A characterization ignores {', '.join(map(flag_of, ignored))}.")
    sessions = [[_exposed(region, plan, method)] for plan in readouts.values()]
    sessions += trial.sessions if trial else []

    bursts = capture(sessions, engine, progress)
    comparison = sum((burst.comparison for each in bursts for burst in each), Comparison())

    progress.stage("Analysing")
    try:
        with tempfile.TemporaryDirectory(prefix="sslar-") as scratch:
            tree = Path(scratch)
            data_sets = {
                name: _data_set(tree, name, region, plan, method, burst)
                for (name, plan), (burst, *_) in zip(readouts.items(), bursts, strict=False)
            }
            for name, data_set in data_sets.items():
                for warning in warnings_about(data_set):
                    progress.warn(f"With the {TITLES[name]}, {warning}")
            result = Characterization(
                settings=settings,
                engine=engine,
                method=method,
                data_sets=data_sets,
                ramp_study=trial.study(bursts[-2][0], bursts[-1]) if trial else None,
                left_out=left_out,
                comparison=comparison,
                first_mismatch=next(_mismatches(list(readouts), sessions, bursts), None),
                simulated_clocks=sum(burst.clocks for each in bursts for burst in each),
                warnings=tuple(progress.warnings),
            )
            progress.stage("Writing the report")
            _write_reports(tree, result)
            publish(tree, settings.out)
    except OSError as error:
        raise InputError(
            f"Cannot write in {tempfile.gettempdir()}: {error.strerror or error}. Set TMPDIR to a "
            "folder with room."
        ) from error
    except ValueError:
        comparison.require_equal()  # Frames that the RTL got wrong may be past analysing.
        raise
    return result


def _exposed(region: Region, plan: Plan, method: Method) -> Plan:
    points = method.points(region.saturation(plan.setup))
    frames = [region.expose(p.light, index, p.exposure) for p in points for index in p.indices]
    return with_scenes(plan, frames)


def _data_set(
    tree: Path, name: str, region: Region, plan: Plan, method: Method, burst: Burst
) -> DataSet:
    setup = plan.setup
    points = list(method.points(region.saturation(setup)))
    bits = setup.out_bits if setup.config.blocks else setup.config.bits
    descriptor = write_data_set(
        tree / FOLDERS[name],
        points,
        burst.pixels,
        bits=bits,
        seconds=region.sensor.integration_time,
    )
    darks = burst.pixels[[not point.light for point in points for _ in point.indices]]
    return DataSet(
        descriptor=(FOLDERS[name] / DESCRIPTOR).as_posix(),
        technique=describe_technique(setup.values),
        bits=bits,
        exact=burst.exact,
        clipped_share=float(np.mean(darks == 0)),
        expected=expected_of(region, setup, method.vary),
        measured=analyse(descriptor),
    )


def _mismatches(
    names: Sequence[str], sessions: Sequence[Sequence[Plan]], bursts: Sequence[Sequence[Burst]]
) -> Iterator[str]:
    places = [f"the data set with the {TITLES[name]}" for name in names] + ["the ramp study"] * 2
    for place, plans, captured in zip(places, sessions, bursts, strict=False):
        for plan, burst in zip(plans, captured, strict=True):
            if first := burst.comparison.first:
                yield f"{place}, under {describe_technique(plan.setup.values)}; {first}"


def _write_reports(folder: Path, result: Characterization) -> None:
    from sslar_sim.characterize._page import page_of  # Matplotlib is slow to import.

    (folder / "report.json").write_text(json.dumps(result.as_json(), allow_nan=False) + "\n")
    (folder / "report.html").write_bytes(page_of(result).encode())
