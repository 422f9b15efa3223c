"""Ages in the three notations of scale readers."""

import re
import unicodedata
from collections.abc import Collection

from .numbers import BadCell

# Excel turns 1:3 into a time of day, and a decimal comma turns 1.3 into 1,3.
FRESH_AND_SALT = re.compile(r"(\d)[.,](\d)|0?(\d):0?(\d)(?::00)?", re.ASCII)
GILBERT_RICH = re.compile(r"(\d)_?(\d)", re.ASCII)


class AgeReader:
    """Reads the cells of one column as total ages."""

    def __init__(self, cells: Collection[str]) -> None:
        dotted = [cell for cell in cells if re.fullmatch(r"\d[.,]\d", cell)]
        # R and pandas write whole numbers as 4.0. No real sample has only fish that never went to sea.
        self.are_decimals = all(cell.endswith("0") for cell in dotted)
        self.is_mixed = not self.are_decimals and any(len(cell) == 1 and cell.isdigit() for cell in cells)

    def __call__(self, cell: str) -> int:
        if re.fullmatch(r"\d", cell, re.ASCII) or (self.are_decimals and re.fullmatch(r"\d[.,]0", cell, re.ASCII)):
            return int(cell[0])
        if found := FRESH_AND_SALT.fullmatch(cell):
            return sum(int(years) for years in found.groups() if years) + 1
        # Two plain digits could be either notation with its mark lost, so only a subscript may go without the _.
        found = GILBERT_RICH.fullmatch(unicodedata.normalize("NFKC", cell))
        if found and not re.fullmatch(r"\d\d", cell, re.ASCII) and int(found[2]) <= int(found[1]):
            return int(found[1])
        raise BadCell(
            f'"{cell}" is not an age. Write a total age (5), fresh and salt years (1.3 or 1:3) or Gilbert-Rich (5_2). '
            "If it means unaged, list it in missing under [[sources]]."
        )
