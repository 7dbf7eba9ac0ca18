import re
from pathlib import Path

import pandas as pd
import pytest

import metier
from metier.viz.drawing.style import number
from metier.viz.reports import report
from metier.viz.reports.run import run_report
from support import boats, logistic, sea, write


def test_users_text_stays_text(command):
    name = "=<script>$^$</script>"
    keys = sea(years=2, name=name, zones={"names": [name, "0"], "edges": [[name, "0"]]}, ports={name: {"zone": name}})
    keys |= {"species": {name: logistic()}, "fleets": {name: boats(catchability={name: 1}, ports=[name])}}
    command("run", write("sea.toml", keys), "--out=run")
    policy = write("tax.toml", {"extends": "sea.toml", "measures": [{"kind": "tax", "rate": 0.5}]})
    command("compare", "sea.toml", policy, "--replicates=1", "--workers=1", "--out=compare")
    for folder in ("run", "compare"):
        html = Path(folder, "report.html").read_text("utf-8")
        assert "&lt;script&gt;" in html
        assert not re.search(r'<script|(src|href)="(?!data:)', html)
        assert not any(re.search(r"(^|,)=", path.read_text("utf-8"), re.M) for path in Path(folder).glob("*.csv"))


@pytest.mark.parametrize(
    "keys", [{"fleets": {}}, {"fleets": {"boats": boats(0)}}, {"species": {"fish": logistic(initial_biomass=0)}}]
)
@pytest.mark.filterwarnings("error")
def test_an_empty_fishery_still_has_a_report(command, keys):
    assert "catch 0" in command("run", write("sea.toml", sea(years=1, **keys)))
    assert "no change. Effects" in command("compare", "sea.toml", "sea.toml", "--replicates=2", "--workers=1")


def test_long_tables_go_to_parquet(monkeypatch):
    monkeypatch.setattr(report, "LARGEST_CSV", 10)
    results = metier.run(sea())
    run_report(results).write(Path("out"))
    assert pd.read_parquet("out/zones.parquet").equals(results.zones)


def test_plot_draws_the_results():
    results = metier.run(sea())
    assert results.plot().axes[0].lines[0].get_ydata().tolist() == results.species["biomass"].tolist()


def test_numbers():
    assert [number(x) for x in (0, 999.6, -12345, 2.5e9, 1.234e-5, float("nan"))] == [
        "0",
        "1k",
        "−12.3k",
        "2.5bn",
        "1.23e-05",
        "–",
    ]
