"""The money in which an economy's tables are written."""

from dataclasses import dataclass

_WORDS = {1: "", 1e3: "thousands of ", 1e6: "millions of ", 1e9: "billions of ", 1e12: "trillions of "}


@dataclass(frozen=True)
class Money:
    """Results give totals in the tables' own unit, and amounts a head in whole units of the currency."""

    currency: str
    """Such as "CAD". It is the user's text."""
    scale: float = 1.0
    """How many of the currency a 1 in the tables stands for: 1e6 where they are in millions."""

    @property
    def unit(self) -> str:
        """The unit of the tables in words, such as "millions of CAD"."""
        return f"{_WORDS.get(self.scale, f'units of {self.scale:,g} ')}{self.currency}"

    def per_head_note(self, population_unit: str) -> str:
        """What figures per head are, in an economy whose population counts `population_unit`."""
        note = f"Changes per head are in {self.currency}, at baseline prices."
        if population_unit == "people":
            return note
        return f"{note} This economy counts only {population_unit}, so they are for each of those, not each resident."
