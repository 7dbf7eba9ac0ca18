"""Each paper's reproduction. The misses are listed here, as they are in docs/validation.md."""

from pathlib import Path

import pandas as pd

from metier.analysis.papers.essington import SENSITIVITY
from support import DATA, needs_data


def reproduce(command, paper, figures, *options):
    command("reproduce", paper, *options, "--out=out")
    assert all(Path(f"out/figure{number}.png").exists() for number in figures)
    checks = pd.read_csv("out/checks.csv", index_col="check")
    return checks, checks.index[checks["status"] == "miss"]


def test_thebaud(command):
    checks, missed = reproduce(command, "thebaud", range(1, 7))
    assert checks.index.str.startswith("closed_form").sum() == 28
    assert len(missed) == 6
    assert missed.str.contains(r"lowers total biomass|figure6 \(ii\).*at less effort").all()


def test_wiedenmann(command):
    checks, missed = reproduce(command, "wiedenmann", range(1, 5), "--workers=1")
    table5, table6 = (checks[checks.index.str.startswith(name)] for name in ("table5", "table6"))
    assert (len(table5), table6["obtained"].count()) == (42, 33)
    assert (table5["obtained"] / table5["published"] - 1).abs().median() <= 0.2
    assert list(missed[~missed.str.startswith("table")]) == ["results: fishing from the bottom up varies catch most"]


def test_essington(command, monkeypatch):
    for case in list(SENSITIVITY)[:-1]:  # each costs as much as the base case
        monkeypatch.delitem(SENSITIVITY, case)
    checks, missed = reproduce(command, "essington", range(1, 6), *["--data", DATA] * DATA.is_dir())
    assert checks.index.str.startswith("authors npv").sum() == 64 * DATA.is_dir()
    assert list(missed) == []


def test_pauly_without_data(command):
    checks, missed = reproduce(command, "pauly", [2])
    assert len(checks) == 6
    assert list(missed) == ["figure2: the length and age models agree closely"]


@needs_data
def test_pauly_with_faos_catches(command):
    checks, missed = reproduce(command, "pauly", [2, 3, 4], "--data", DATA)
    assert (len(checks), len(missed)) == (22, 1)
