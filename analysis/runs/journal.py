"""A scan's folder: finished runs are on disk at once, so that an interrupted scan can go on."""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

import pandas as pd

from ... import __version__
from ...files.errors import InputError
from ...files.output import check_folder, refuse_existing, staged_file

FORMAT = 1
RUNS_PER_PART = 100
FINAL_FILES = ("runs.csv", "runs.parquet")


class Journal:
    """Each run is appended to `parts/latest.jsonl`; every hundred move to a Parquet file beside it."""

    def __init__(self, folder: Path, description: dict[str, Any], overwrite: bool) -> None:
        self.folder, self.parts = folder, folder / "parts"
        self.latest = self.parts / "latest.jsonl"
        self._claim(description, overwrite)
        self.parts.mkdir(exist_ok=True)
        lines = self.latest.read_text("utf-8").split("\n")[:-1] if self.latest.exists() else []  # the last may be cut
        self.waiting = [json.loads(line) for line in lines]
        self.flush()

    def _claim(self, description: dict[str, Any], overwrite: bool) -> None:
        fingerprint = hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()
        record = self.folder / "scan.json"
        check_folder(self.folder, overwrite=True)
        if record.exists() and not overwrite:
            try:
                stored = json.loads(record.read_text("utf-8"))
            except ValueError:
                stored = {}
            if (stored.get("format"), stored.get("fingerprint")) != (FORMAT, fingerprint):
                problem = "it holds a different scan: the scenario, the values or the replicates differ."
                raise InputError(f"{problem} Choose another folder, or pass --overwrite.", source=str(self.folder))
            return
        refuse_existing([self.folder / name for name in ("report.html", *FINAL_FILES)], overwrite)
        refuse_existing([self.parts], overwrite and record.exists())
        shutil.rmtree(self.parts, ignore_errors=True)
        for name in ("report.html", *FINAL_FILES):
            (self.folder / name).unlink(missing_ok=True)
        with staged_file(record, overwrite=True) as scratch:
            header = {"format": FORMAT, "metier": __version__, "fingerprint": fingerprint}
            scratch.write_text(json.dumps(header | description, indent=1), "utf-8")

    def add(self, row: dict[str, Any]) -> None:
        with self.latest.open("a", encoding="utf-8") as file:
            file.write(json.dumps(row) + "\n")
        self.waiting.append(row)
        if len(self.waiting) >= RUNS_PER_PART:
            self.flush()

    def flush(self) -> None:
        if self.waiting:
            with staged_file(self.parts / f"{len(self._files()):06}.parquet") as scratch:
                pd.DataFrame(self.waiting).to_parquet(scratch)
        self.waiting = []
        self.latest.unlink(missing_ok=True)

    def _files(self) -> list[Path]:
        return sorted(self.parts.glob("[0-9]*.parquet"))

    def rows(self) -> pd.DataFrame:
        """Every run so far, by its number."""
        self.flush()
        tables = [pd.read_parquet(path) for path in self._files()] or [pd.DataFrame({"run": [], "error": []})]
        return pd.concat(tables).drop_duplicates("run", keep="last").set_index("run").sort_index()
