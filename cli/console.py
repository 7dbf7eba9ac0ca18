"""What the command prints, and where it writes."""

import itertools
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from ..files.errors import InputWarning

if TYPE_CHECKING:
    from ..viz.reports.report import Report

RESULTS = Path("results")
warned: list[str] = []  # for the report


def show_warning(message: Warning | str, category: type[Warning], *details: Any, **more: Any) -> None:
    if not issubclass(category, InputWarning):
        print(f"{category.__name__}: {message}", file=sys.stderr)
    elif str(message) not in warned:
        warned.append(str(message))
        print(f"warning: {message}", file=sys.stderr)


def stop(message: str, code: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(code)


@contextmanager
def progress(label: str, simulates: bool = True) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and nothing in a pipe. Kernels compile here once, and not in every worker."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn

    columns = SpinnerColumn(), *Progress.get_default_columns()
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Loading (the first run compiles, in under a minute)", total=None)
        if simulates:
            from ..model.simulate import load_kernels

            load_kernels()
        bar.update(task, description=label)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def default_folder(*words: str) -> Path:
    return RESULTS / "-".join(re.sub(r"[^\w.-]+", "-", Path(word).stem) for word in words)


def destination(out: Path | None, overwrite: bool, *words: str) -> Path:
    """`out`, checked before the work starts. By default, a new folder under `results`."""
    from ..files.output import check_folder

    if out is None:
        first = default_folder(*words)
        numbered = (first.with_name(f"{first.name}-{n}") for n in itertools.count(2))
        out = next(path for path in itertools.chain([first], numbered) if overwrite or not path.exists())
    check_folder(out, overwrite)
    return out


def publish(report: "Report", folder: Path, overwrite: bool) -> None:
    notes = list(report.warnings)
    report.warnings = list(dict.fromkeys([*warned, *notes]))
    report.write(folder, overwrite)
    print(report.title)
    for line in [*report.summary, *(note for note in notes if note not in warned)]:
        print(f"  {line}")
    print(f"Report: {folder / 'report.html'}")
