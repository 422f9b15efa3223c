"""This module takes footnote marks off numbers, dates and names: *2020, 95†, 1,204 a/, 60 (prelim.)."""

import re

SIGNS = "*†‡§¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ"
# Of bare letters, only those that are no unit or multiple: 12k is not 12.
MARK = re.compile(
    rf"^[*†‡§]+\s*|\s*(?:[{SIGNS}#]+|\s[1-9a-z]/|\[[0-9a-z]\]|\([1-9]\)|\([^\d()]{{1,24}}\)|(?<=\d)\s?[a-ep])$"
)


def unmarked(cell: str) -> str:
    """Return a number or date without its marks or its square brackets. Any other cell is left as it is."""
    if cell.isdecimal():
        return cell
    bare = MARK.sub("", cell)
    bare = bare[1:-1] if bare.startswith("[") and bare.endswith("]") else bare
    return bare if re.search(r"[0-9]", bare) else cell


def unmarked_name(cell: str) -> str:
    """Return a name without the footnote signs at its ends."""
    return cell.strip(SIGNS + " ") or cell
