"""The output of `metier reproduce`."""

from importlib import import_module

from ...analysis.papers.checks import Reproduction
from ...files.errors import listing
from ..drawing.style import styled
from .report import Report

TITLES = {
    "thebaud": "Thébaud and Soulié: fishing through fish communities",
    "wiedenmann": "Wiedenmann et al. 2016: bioeconomics and a food chain",
    "essington": "Essington, Sanchirico and Baskett 2018: the value of ecological information",
    "pauly": "Pauly and Palomares 2000: biases in mean trophic level",
}


@styled
def reproduction_report(name: str, paper: Reproduction) -> Report:
    checks = paper.checks
    missed = checks[checks["status"] == "miss"]
    report = Report(TITLES[name], "The paper's experiments, redone. For a statement, 1 means that it holds.")
    sources = missed["check"].str.extract(r"(\w+)")[0].value_counts(sort=False)
    misses = f" Misses: {listing(f'{count} in {source}' for source, count in sources.items())}." * bool(len(missed))
    report.summary = [f"{len(checks) - len(missed)} of {len(checks)} checks pass.{misses}", *paper.notes]
    report.tables = {"checks": checks} | paper.tables
    report.record("reproduce", paper=name)
    report.heading("Figures")
    for file, figure, caption in import_module(f"..papers.{name}", __package__).figures(paper.tables):
        report.figure(figure, f"{file}. {caption}", f"{file}.png")
    report.heading("Checks")
    report.table(missed, "Misses.")
    report.table(checks[checks["status"] == "pass"], "Passes.")
    return report
