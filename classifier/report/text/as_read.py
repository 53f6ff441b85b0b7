"""The lines that show how the equations were read, which every command that searches prints."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...errors import excerpt
from ...reading.notation.parser import parse_saved
from ...syntax.printer import as_text


def as_read(family: Mapping[str, Any]) -> Iterator[str]:
    """The equations with every product and site written out, so that a misreading shows."""
    equations = family.get("equations", {})
    for number, (key, rate) in enumerate(equations.items()):
        text = as_text(parse_saved(rate, [name.rstrip("'") for name in equations]))
        left = key if key.endswith("'") else key + "'"
        yield f"  {'' if number else 'Read as:':13}{left} = {excerpt(text, 200)}"
    for text in family.get("definitions", []):
        yield f"  {'':13}{excerpt(text, 200)}, whose generic solution is meant"
