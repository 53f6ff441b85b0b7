"""The lines that show how the equations were read, which every command that searches prints."""

from collections.abc import Iterator, Mapping

from ...errors import excerpt
from ...reading.notation.parser import parse_saved
from ...syntax.printer import as_text


def as_read(equations: Mapping[str, str]) -> Iterator[str]:
    """The equations with every product and site written out, so that a misreading shows."""
    for number, (key, rate) in enumerate(equations.items()):
        text = as_text(parse_saved(rate, [name.rstrip("'") for name in equations]))
        left = key if key.endswith("'") else key + "'"
        yield f"  {'' if number else 'Read as:':13}{left} = {excerpt(text, 200)}"
