"""One browser tab's state, and everything that its controls can do."""

import base64
import dataclasses
import io
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...files.errors import InputError, require_known
from ...model.simulate import run
from ...scenarios.load import as_toml, bundled_names, load_scenario
from ...scenarios.schema.scenario import Scenario
from ..reports.comparison import comparison_report
from ..reports.run import run_report
from .replicates import Replicates
from .track import Track
from .uploads import uploaded_polygon, uploaded_scenario
from .what_if import WhatIf

ACTIONS = (
    "choose",
    "upload_scenario",
    "upload_polygon",
    "edit",
    "close",
    "adjust",
    "clear",
    "go",
    "reset",
    "show",
    "pick",
    "replicate",
    "cancel",
    "download",
    "dismiss",
)
MOST_REPLICATES = 200


class Session:
    """A baseline and a what-if on one seed. A change replays the what-if from the start, so its file reproduces it."""

    def __init__(self, source: str) -> None:
        self.changed: Callable[[], None] = lambda: None  # called when background work has news
        self.message = ""
        self.file: dict[str, str] | None = None
        self.replicates: Replicates | None = None
        self.view = {"layer": "effort", "tab": "Trends", "species": ""}
        self._open(load_scenario(source), source if source in bundled_names() else "")

    def act(self, action: str, *details: Any) -> None:
        """Do what a control asks. Bad input leaves things as they were, with a message."""
        self.file = None
        try:
            require_known("action", [action], ACTIONS, "")
            getattr(self, action)(*details)
        except InputError as error:
            self.message = str(error)

    def _open(self, scenario: Scenario, bundled: str) -> None:
        self.tracks = [Track(scenario), Track(scenario)]
        self.base, self.bundled, self.what_if = scenario, bundled, WhatIf()
        self.step, self.message, self.view["species"] = 0, "", ""
        self.picked: tuple[int, int, int] | None = None  # track, fleet and serial
        self.cancel()

    def choose(self, name: str) -> None:
        require_known("scenario", [name], bundled_names(), "")
        self._open(load_scenario(name), name)

    def upload_scenario(self, files: Mapping[str, bytes]) -> None:
        self._open(uploaded_scenario(files), "")

    def upload_polygon(self, files: Mapping[str, bytes]) -> None:
        name, wkt = uploaded_polygon(files)
        self.adjust("polygons", name, wkt)

    def edit(self, changes: dict[str, Any]) -> None:
        what_if = dataclasses.replace(self.what_if, **changes)
        policy = what_if.scenario(self.base)
        changed, baseline = Track(policy), self.base.cut_like([policy])
        tracks = [self.tracks[0] if baseline.cuts == self.tracks[0].model.settings.cuts else Track(baseline), changed]
        for track in tracks:
            track.run_to(self.step)
        self.what_if, self.tracks, self.message = what_if, tracks, ""
        self.cancel()

    def close(self, zones: list[str], closing: bool) -> None:
        """Controls send changes, not whole states, so that quick clicks do not undo each other."""
        others = [zone for zone in self.what_if.closed if zone not in zones]
        self.edit({"closed": others + zones * closing})

    def adjust(self, table: str, name: str, value: float | str | None) -> None:
        entries = getattr(self.what_if, table) | {name: value}
        self.edit({table: {key: entry for key, entry in entries.items() if entry is not None}})

    def clear(self) -> None:
        self.edit(dataclasses.asdict(WhatIf()))

    def go(self, step: int) -> None:
        step = min(max(step, 0), self.tracks[0].steps)
        for track in self.tracks:
            track.run_to(step)
        self.step = step

    def reset(self) -> None:
        self.tracks, self.step = [Track(track.model.settings) for track in self.tracks], 0

    def show(self, choices: dict[str, str]) -> None:
        self.view |= choices

    def pick(self, vessel: list[int]) -> None:
        self.picked, self.view["tab"] = (vessel[0], vessel[1], vessel[2]), "Vessel"

    def replicate(self, count: Any) -> None:
        if not (isinstance(count, int) and 2 <= count <= MOST_REPLICATES):
            raise InputError(f"ask for 2 to {MOST_REPLICATES} replicates. For more, use `metier compare`.")
        self.cancel()
        self.replicates = Replicates(self.base, self.tracks[1].model.settings, count, self.changed)

    def cancel(self) -> None:
        if self.replicates:
            self.replicates.cancel()
        self.replicates = None

    def dismiss(self) -> None:
        self.message = ""

    def download(self, what: str) -> None:
        """Tables and reports cover the scenario's whole length, however far it has been played."""
        policy = self.tracks[1].model.settings
        if what == "scenario":
            brief = {"format": 1, "extends": self.bundled} | self.what_if.layer(self.base)
            name, content = "what-if.toml", as_toml(brief if self.bundled else policy.as_dict()).encode()
        elif what == "report":
            compared = self.replicates and self.replicates.comparison
            name, content = (
                "report.html",
                (comparison_report(compared) if compared else run_report(run(policy))).html().encode(),
            )
        else:
            name, content = "tables.zip", _zipped({"baseline": self.tracks[0].model.settings, "what-if": policy})
        self.file = {"name": name, "data": base64.b64encode(content).decode()}


def _zipped(scenarios: Mapping[str, Scenario]) -> bytes:
    content = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, scenario in scenarios.items():
            run_report(run(scenario)).write(Path(folder, name))
        for path in sorted(Path(folder).glob("*/*")):
            archive.write(path, path.relative_to(folder))
    return content.getvalue()
