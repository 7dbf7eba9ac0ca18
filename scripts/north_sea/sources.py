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

    def at_age(self) -> pd.DataFrame:
        """By species, year and age. Age 0 starts in the third quarter. The two sandeel stocks are pooled."""
        groups = self._sms("sms_at_age_2013-2015.out").groupby(["species", "Species.n", "Year", "Age"])
        stocks = groups[["N", "west", "propmat"]].first().join(groups[["M1", "M2", "F", "ration"]].sum())
        stocks["mean_weight"], stocks["cm"] = groups["west"].mean(), groups["Lsea"].mean() / 10
        pooled = ["species", "Year", "Age"]
        numbers = stocks["N"].groupby(pooled).sum()
        means = stocks.mul(stocks["N"], axis=0).groupby(pooled).sum().div(numbers, axis=0)
        return means.assign(N=1000 * numbers)

    def eaten(self) -> pd.DataFrame:
        """Tonnes, with a row for each year and predator, and a column for each prey."""
        table = pd.read_csv(self.folder / "sms_who_eats_whom_1974-2015.csv")
        for column in ("Predator", "Prey"):
            table[column] = table[column].replace(SMS_NAME).str.lower()
        return table.pivot_table("eatenW", ["Year", "Predator"], "Prey", "sum").reindex(columns=list(SPECIES)).fillna(0)

    def traits(self) -> pd.DataFrame:
        table = pd.read_csv(self.folder / "Beukhof_Traits_fish_LME22.csv", sep=";", encoding="latin-1")
        means = table.groupby("taxon")[["tl", "length.infinity", "growth.coefficient"]].mean()
        return means.loc[[taxon for taxon, _ in SPECIES.values()]].set_axis(list(SPECIES))

    def prices(self) -> pd.Series:
        """Euros per tonne, of the middle size category."""
        stocks = pd.read_csv(self.folder / "price_stock_names.txt", sep=" ", index_col="spp")["idx"]
        middle = pd.read_csv(self.folder / "price_per_size_category.dat", sep=" ").groupby("stock").median()
        return pd.Series({name: 1000 * middle.iloc[stocks[f"{code}.nsea"], 0] for name, (_, code) in SPECIES.items()})

    def rectangles(self) -> list[str]:
        table = pd.read_csv(self.folder / "ICES_Rectangle_to_Area.csv", dtype=str)
        return sorted(set(table["ICES_Rectangle"][table["ICES_Area"].str.startswith("27.4")]))

    def survey(self) -> pd.DataFrame:
        return pd.read_csv(self.folder / "ibts_cpue_by_rectangle_2001-2015.csv", dtype={"Subarea": str})

    def landings(self) -> pd.DataFrame:
        """FDI landings, in the years that are complete enough for shares."""
        table = pd.read_csv(self.folder / "fdi_landings_by_rectangle_2013-2021.csv", dtype={"icesname": str})
        table["species"] = table["species"].map({code: name for name, (_, code) in SPECIES.items()})
        return table[table["year"].between(2014, 2020)].dropna(subset="species")

    def effort(self) -> pd.DataFrame:
        table = pd.read_csv(self.folder / "stecf_effort_north_sea_2003-2015.csv")
        return table[table["year"] == 2015]

    def costs(self) -> pd.DataFrame:
        """2015's totals by fishing technique, for the countries around the North Sea."""
        table = pd.read_csv(self.folder / "AER_Costratios.csv", sep=";", decimal=",")
        table = table[(table["year"] == 2015) & table["country_code"].isin(["BEL", "DEU", "DNK", "GBR", "NLD"])]
        totals = ["totkwfishdays", "totenercost", "totcrewwage", "totlandginc", "totrepcost", "totvarcost"]
        return table.dropna(subset=totals).groupby("fishing_tech")[totals].sum()

    def harbours(self) -> pd.DataFrame:
        table = pd.read_csv(self.folder / "vmstools_harbours_north_sea.csv")
        return table.groupby(table["harbour"].str.casefold())[["lon", "lat"]].first()
