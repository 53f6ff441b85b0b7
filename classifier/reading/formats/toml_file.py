"""Family files in TOML."""

import re
import tomllib
from decimal import Decimal

from ...errors import InputError, excerpt
from ..family.sections import LABELS
from .files import Contents

# A basic string that holds LaTeX. TOML would refuse \alpha, and turn \beta and \tanh into control codes.
# In prose, \n before a word is more likely a new line, so only these commands are kept there.
_COMMAND = r"\\\\|\\(?=(?:%s)(?![a-zA-Z])|[^btnfruU\"\\\s]|\ +\S)"
_LATEX_IN_PROSE = re.compile(_COMMAND % "[bf][a-z]+|tfrac|tau|theta|times|tanh?|rho|right|nu|upsilon")
_LATEX = re.compile(_COMMAND % "[bf][a-z]+|[tnr][a-z]{2,}|nu|ne|rm|upsilon|underline")
_PROSE = re.compile(rf"\s*({'|'.join(LABELS)})\s*=")
_PIECE = re.compile(
    r"""(?P<kept>\#[^\n]*|'''.*?'''|'[^'\n]*')
    |(?P<basic>\"\"\"(?:\\.|[^\\])*?\"\"\"|"(?:\\.|[^"\\\n])*")
    |(?P<space>[^\S\n\t ]|[\u200b\ufeff])
    |(?P<minus>−)
    |(?P<key>(?<![^\n])[ \t]*(?P<word>[^\W\d]\w*'*)(?=[^\S\n]*=))""",
    re.VERBOSE | re.DOTALL,
)


def read_toml(text: str) -> Contents:
    try:
        data = tomllib.loads(_PIECE.sub(_mended, text), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(_explained(error, text)) from None
    return Contents(data, _lines(text))


def _mended(found: re.Match[str]) -> str:
    """What people paste and strict TOML forbids: LaTeX in a string, odd spaces, a Greek key, the key u'."""
    if found["basic"]:
        is_prose = _PROSE.match(found.string, found.string.rfind("\n", 0, found.start()) + 1)
        return (_LATEX_IN_PROSE if is_prose else _LATEX).sub(r"\\\\", found[0])
    if found["key"]:
        return f'"{found["word"]}"'
    return " " if found["space"] else "-" if found["minus"] else found[0]


def _explained(error: Exception, text: str) -> str:
    where = re.search(r"\(at (?:line (\d+), column \d+|end of document)\)", str(error))
    if not where:
        return "a number is too long, or lists are nested too deep, for a family file"
    lines = text.split("\n")
    number = min(int(where[1]), len(lines)) if where[1] else len(text.rstrip().split("\n"))
    line, cure = lines[number - 1], ""
    if re.search(r"[“”„]", line):
        cure = '; use straight quotes, "like these"'
    elif re.search(r"=\s*[-+]?\d+,\d+", line):
        cure = "; write a decimal with a point, not a comma"
    elif re.search(r"=\s*[^\s\"'\[]|=\s*\[[^\"']*\d(/|\.\.)\d", line) and "overwrite" not in str(error):
        cure = '; put an expression, a fraction or a range in quotes, as in "1/2"'
    return f"line {number}, `{excerpt(line)}`: not valid TOML: {str(error)[: where.start()].strip()}{cure}"


def _lines(text: str) -> dict[str, int]:
    """The line of each key, as far as a glance at the lines tells; it only serves messages."""
    lines: dict[str, int] = {}
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        if heading := re.match(r"\s*\[\s*(\w+)\s*\]", line):
            section = heading[1] + "."
            lines.setdefault(heading[1], number)
        elif "=" in line:
            key = line.partition("=")[0].strip().strip('"')
            for spelling in (key, key.removesuffix("'")):
                lines.setdefault(section + spelling, number)
    return lines
