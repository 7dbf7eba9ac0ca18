"""The working tree against an earlier release. Both are installed side by side, on the same libraries."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measuring import Result, scenario, seconds

RELEASE = "1f0df6f"
ROOT = Path(__file__).parent.parent


def install(work: Path) -> list[Path]:
    """The release, and then the working tree."""
    old, new = work / "old", work / "new"
    subprocess.run(["git", "archive", "--output", work / "old.zip", RELEASE], cwd=ROOT, check=True)
    shutil.unpack_archive(work / "old.zip", old)
    shutil.copytree(ROOT, new, ignore=shutil.ignore_patterns(".*", "build", "results", "__pycache__", "*.egg-info"))
    for source in (old, new):
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", source / "site", source]
        subprocess.run(pip, check=True)
    return [old / "site", new / "site"]


def python(site: Path, *args: str, compiles: bool = False) -> str:
    with tempfile.TemporaryDirectory() as folder:
        settings = {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": folder if compiles else str(site / "kernels")}
        done = subprocess.run(
            [sys.executable, *args], cwd=folder, env=os.environ | settings, capture_output=True, text=True
        )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def step_time(site: Path, source: object) -> float:
    runs = f"(metier.run(json.loads({json.dumps(source)!r})) for _ in range(5))"
    return float(python(site, "-c", f"import json, metier; print(min(run.timing['step_s'] for run in {runs}))"))


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as work:
        sites = install(Path(work))
        for what, source, target in (("4 stocks on 400 zones", scenario(), 2.5), ("north-sea", "north-sea", 2)):
            old, new = map(min, zip(*([step_time(site, source) for site in sites] for _ in range(4)), strict=True))
            yield Result(f"steps of {what}: {old:.2f} s over {new:.2f} s", old / new, least=target)
        for command, compiles, target in (
            ("run north-sea", False, 2),
            ("compare north-sea north-sea-dogger-bank", False, 2),
            ("run north-sea", True, 1),
        ):
            works = [partial(python, site, "-m", "metier", *command.split(), compiles=compiles) for site in sites]
            old, new = seconds(*works, repeats=3 if compiles else 5)
            yield Result(f"{'the first ' * compiles}{command}: {old:.1f} s over {new:.1f} s", old / new, least=target)
