"""The page of a characterization."""

from sslar_sim.characterize import _plots
from sslar_sim.characterize._result import TITLES, Characterization
from sslar_sim.characterize._summary import decibels, figure_rows, shown
from sslar_sim.report.page import render


def page_of(result: Characterization) -> str:
    """One HTML file that needs no other."""
    study, settings = result.ramp_study, result.as_json()["settings"]
    return render(
        __package__,
        "characterize.html",
        {"shown": shown, "decibels": decibels},
        result=result,
        method=result.method,
        sets=result.data_sets,
        study=study,
        titles=TITLES,
        rows=figure_rows(result),
        transfer=_plots.transfer_plot(result.data_sets),
        snr=_plots.snr_plot(result.data_sets),
        costs=study and _plots.cost_plot(study),
        settings={name: value for name, value in settings.items() if value not in (None, [])},
    )
