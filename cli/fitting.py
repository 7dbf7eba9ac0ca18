"""Commands that fit a scenario to data."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import console
from .options import (
    RANGE,
    Decimal,
    Encoding,
    Out,
    Overwrite,
    Replicates,
    ScenarioName,
    Scheduler,
    Seed,
    Settings,
    Sheet,
    WorkerCount,
    Years,
    overrides,
    ranges,
)


def tune(
    scenario: ScenarioName,
    fit_until: Annotated[
        int | None, Option(help="Hold out later years of effort and trips. Default: only the last fifth of the trips.")
    ] = None,
    settings: Settings = None,
    seed: Seed = None,
    years: Years = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit a scenario to its effort, logbooks and targets, and write tuned.toml.

    Example: metier tune my-sea.toml --out tuned
    """
    from ..analysis.tuning import tuning
    from ..viz.reports.tuning import tuning_report

    keys = overrides(settings, seed=seed, years=years)
    folder = console.destination(out, overwrite, "tune", scenario)
    with console.progress("Tuning") as progress:
        report = tuning_report(tuning.tune(scenario, fit_until=fit_until, progress=progress, **keys))
    console.publish(report, folder, overwrite)


def calibrate(
    scenario: ScenarioName,
    observations: Annotated[
        Path, Argument(metavar="OBSERVATIONS", help="A table: year, species, and biomass, catch or effort.")
    ],
    fit: Annotated[list[str], Option(metavar=RANGE, help="A key to fit, and its bounds. Repeatable.")],
    fit_until: Annotated[int | None, Option(help="Later years are held out. Default: the last fifth.")] = None,
    replicates: Replicates = 1,
    settings: Settings = None,
    seed: Seed = None,
    years: Years = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit keys to observations, and write the fitted scenario.

    Example: metier calibrate my-sea.toml survey.csv --fit species.cod.growth_rate=0.1:1
    """
    from ..analysis.fitting.calibration import calibrate as fit_keys
    from ..analysis.fitting.observations import read_observations
    from ..analysis.runs.workers import Workers
    from ..scenarios.load import load_scenario
    from ..viz.reports.calibration import calibration_report

    loaded, bounds = load_scenario(scenario, overrides(settings, seed=seed, years=years)), ranges(fit, "--fit")
    rows = read_observations(observations, loaded, sheet=sheet, encoding=encoding, decimal=decimal)
    folder = console.destination(out, overwrite, "calibrate", scenario)
    with console.progress("Fitting") as progress, Workers(workers, scheduler) as pool:
        report = calibration_report(fit_keys(loaded, rows, bounds, fit_until, replicates, pool, progress))
    console.publish(report, folder, overwrite)
