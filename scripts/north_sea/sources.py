"""The public North Sea data, as tables. docs/north-sea.md credits each file's publisher."""

from pathlib import Path

import pandas as pd

SMS_NUMBER = {
    16: "cod",
    17: "whiting",
    18: "haddock",
    19: "saithe",
    21: "herring",
    22: "sandeel",
    23: "sandeel",
    24: "norway_pout",
    25: "sprat",
    26: "plaice",
    27: "sole",
}
SMS_NAME = {"N.sandeel": "sandeel", "S.sandeel": "sandeel", "Nor.pout": "norway_pout"}
SPECIES = {  # scientific name and FAO code
    "cod": ("Gadus morhua", "COD"),
    "whiting": ("Merlangius merlangus", "WHG"),
    "haddock": ("Melanogrammus aeglefinus", "HAD"),
    "saithe": ("Pollachius virens", "POK"),
    "herring": ("Clupea harengus", "HER"),
    "sandeel": ("Ammodytes marinus", "SAN"),
    "norway_pout": ("Trisopterus esmarkii", "NOP"),
    "sprat": ("Sprattus sprattus", "SPR"),
    "plaice": ("Pleuronectes platessa", "PLE"),
    "sole": ("Solea solea", "SOL"),
}
PREDATORS = ["cod", "whiting", "haddock", "saithe"]


class Sources:
    def __init__(self, data: Path) -> None:
        self.folder = data / "north-sea"

    def _sms(self, name: str) -> pd.DataFrame:
        table = pd.read_csv(self.folder / name, sep=r"\s+")
        return table.assign(species=table["Species.n"].map(SMS_NUMBER)).dropna(subset="species")

    def summary(self) -> pd.DataFrame:
        """By species and year: recruits in numbers, the rest in tonnes."""
        groups = self._sms("sms_summary_1974-2015.out").groupby(["species", "Year"])
        table = groups[["Rec", "SSB", "TSB", "Yield"]].sum()
        return table.assign(Rec=1000 * table["Rec"], F=groups["mean.F"].mean())

    def eaten(self) -> pd.DataFrame:
        """Tonnes, with a row for each year and predator, and a column for each prey."""
        table = pd.read_csv(self.folder / "sms_who_eats_whom_1974-2015.csv")
        for column in ("Predator", "Prey"):
            table[column] = table[column].replace(SMS_NAME).str.lower()
        return table.pivot_table("eatenW", ["Year", "Predator"], "Prey", "sum").reindex(columns=list(SPECIES)).fillna(0)

    def landings(self) -> pd.DataFrame:
        """FDI landings, in the years that are complete enough for shares."""
        table = pd.read_csv(self.folder / "fdi_landings_by_rectangle_2013-2021.csv", dtype={"icesname": str})
        table["species"] = table["species"].map({code: name for name, (_, code) in SPECIES.items()})
        return table[table["year"].between(2014, 2020)].dropna(subset="species")
