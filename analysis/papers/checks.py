"""Published values beside the ones obtained."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

COLUMNS = ["check", "published", "obtained", "tolerance", "status", "note"]


@dataclass
class Reproduction:
    """A paper's checks, and the tables that its figures are drawn from."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    rows: list[tuple[Any, ...]] = field(default_factory=list)

    @property
    def checks(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=COLUMNS)

    def value(self, check: str, published: float, obtained: float, tolerance: float, note: str = "") -> None:
        """`tolerance` is absolute."""
        status = "pass" if abs(obtained - published) <= tolerance else "miss"
        self.rows.append((check, float(published), float(obtained), float(tolerance), status, note))

    def claim(self, check: str, holds: object, evidence: str) -> None:
        """A statement in the text: 1 where it holds, and 0 where it does not."""
        self.value(check, 1, bool(holds), 0, evidence)
