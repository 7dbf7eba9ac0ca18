"""Simulated time."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass
class Clock:
    """`step` counts finished steps from the start of `start_year`. It is negative during spin-up."""

    start_year: int
    steps_per_year: int
    step: int = 0

    STORED: ClassVar = {"step": "step"}

    @property
    def dt(self) -> float:
        return 1 / self.steps_per_year

    @property
    def year(self) -> int:
        return self.start_year + self.step // self.steps_per_year

    @property
    def season(self) -> int:
        """The step's place in its year, from 0."""
        return self.step % self.steps_per_year

    @property
    def time(self) -> float:
        return self.start_year + self.step / self.steps_per_year

    @property
    def starts_year(self) -> bool:
        return self.season == 0

    @property
    def ends_year(self) -> bool:
        return self.season == self.steps_per_year - 1
