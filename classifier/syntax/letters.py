"""The Greek letters by their names, for reading and for printing, and letters for new names."""

import unicodedata
from collections.abc import Container, Iterator
from itertools import chain, count

GREEK = {
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in "αβγδεζηθικλμνξοπρστυφχψω"
}
GREEK |= {name.capitalize(): letter.upper() for name, letter in GREEK.items()}


def unused_names(letters: str, stem: str, taken: Container[str]) -> Iterator[str]:
    """The letters, and then the stem with 1, 2 and so on, but for the names that are taken."""
    numbered = (f"{stem}{number}" for number in count(1))
    return (name for name in chain(letters, numbered) if name not in taken)
