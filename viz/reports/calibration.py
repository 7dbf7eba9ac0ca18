"""The output of `metier calibrate`."""

import pandas as pd
from matplotlib.figure import Figure

from ...analysis.fitting.calibration import SERIES, Calibration
from ...scenarios.load import as_toml
from ..drawing.style import COLOURS, GREY, INK, MOST_PANELS, figure_legend, number, panels, short, styled
from .report import Report


@styled
def calibration_report(calibration: Calibration) -> Report:
    scenario, errors = calibration.scenario, calibration.errors
    report = Report(f"Calibration of {scenario.name}", "Errors are root mean square log errors: 0.1 is about 10%.")
    start, fitted, held = (errors[["start_error", "fitted_error", "held_out_error"]] ** 2).mean() ** 0.5
    report.summary = [f"The error goes from {start:.3f} to {fitted:.3f}. "]
    report.summary[0] += "No year was held out." if pd.isna(held) else f"On the held-out years it is {held:.3f}."
    for row in calibration.parameters.itertuples():
        estimate = f"{row.key} = {number(row.fitted)} ({number(row.low)} to {number(row.high)})"
        report.summary.append(f"{estimate}: {row.note}." if row.note else f"{estimate}.")
    report.tables = {"parameters": calibration.parameters, "fit": calibration.fit, "errors": errors}
    report.files["fitted.toml"] = as_toml(scenario.as_dict()).encode()
    report.record("calibrate", scenario=scenario.as_dict())
    report.heading("The fit")
    report.figure(_fit(calibration.fit), "Open circles were held out. fitted.toml is the fitted scenario.")
    report.table(
        calibration.parameters, "95% intervals take the errors to be independent, so they are often too narrow."
    )
    report.table(errors, "Error of each series.")
    return report


def _fit(fit: pd.DataFrame) -> Figure:
    series = list(fit.sort_values("year").groupby(SERIES))[:MOST_PANELS]
    figure, axes = panels(len(series), 4, 2.4)
    for ax, (labels, rows) in zip(axes, series, strict=True):
        ax.plot("year", "start", "--", data=rows, color=GREY)
        ax.plot("year", "fitted", "-", data=rows, color=COLOURS[0])
        for held_out, face in ((False, INK), (True, "white")):
            own = rows[rows["held_out"] == held_out]
            ax.plot(own["year"], own["observed"], "o", color=INK, markerfacecolor=face, markersize=3.5)
        ax.set(title=short(" ".join(filter(None, labels))), ylim=(0, None))
        ax.locator_params(axis="x", nbins=4, integer=True)
    figure_legend(figure, axes[0], ["before", "fitted", "observed", "held out"])
    return figure
