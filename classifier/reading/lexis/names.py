"""The words of an expression that are not the user's to choose, and the spellings of those that are."""

import re
import unicodedata
from collections.abc import Iterable

from ...errors import InputError
from ...syntax.letters import GREEK

RESERVED = ("n", "t", "sum", "prod", "exp", "log")
# Each function by its spellings, in any letter case.
_SPELLINGS = {
    "exp": "dexp cexp",
    "log": "ln dlog alog",
    "sqrt": "dsqrt",
    "conj": "conjugate conjg dconjg",
    "abs": "absolute fabs dabs cabs",
    "abs2": "",
    "square": "",
    "re": "real",
    "im": "imag aimag dimag",
    "atan": "arctan arctg",
    "sin": "sen dsin",
    "cos": "dcos",
    "tan": "tg",
    "cot": "ctg cotg cotan ctn",
    "sec": "",
    "csc": "cosec",
    "sinh": "sh senh",
    "cosh": "ch",
    "tanh": "th tgh",
    "coth": "cth ctgh cotgh cotanh",
    "sech": "sch",
    "csch": "cosech",
    "expm1": "",
    "log1p": "",
}
_FUNCTIONS = {word: name for name, others in _SPELLINGS.items() for word in (name, *others.split())}
LOOPS = dict.fromkeys(("sum", "Sum", "add"), "sum") | dict.fromkeys(
    ("prod", "Product", "product", "mul"), "prod"
)
# The functions that shift a whole array, each with the sign of the shift that a step of 1 gives its sites.
ROLLS = {"roll": -1, "circshift": -1, "RotateRight": -1, "cshift": 1, "RotateLeft": 1}
POWERS = ("pow", "power", "Power")
TRANSPARENT = (
    "Expand",
    "ExpandAll",
    "Factor",
    "Simplify",
    "FullSimplify",
    "Together",
    "Evaluate",
    "Hold",
    "expand",
)
_UNREAD = re.compile(
    r"(a|ar|arc)(sin|cos|tan|cot|sec|csc|cosec|tg|ctg|sh|ch|th|cth)h?|atan2|(log|exp)[0-9]+|lg|lb|cbrt|root|surd"
    r"|sign(um)?|sgn|arg|norm|sinc|[scd]n|wp|erf[ci]?|floor|ceil(ing)?|round|heaviside|sigmoid"
    r"|logistic|expit|logit|relu|bessel[ijky]?|jacobi[scd]n|weierstrassp|lambertw|diff|derivative|min|max|mod|subscript",
    re.IGNORECASE,
)
_TWINS = [
    (rf"\var{word}", rf"\{word}") for word in ("epsilon", "theta", "phi", "rho", "sigma", "pi", "kappa")
]
_TWINS += zip("ϵϑϕϱϖϰ", "εθφρπκ", strict=True)


def function_named(word: str) -> str | None:
    """The function that is read for this spelling."""
    return _FUNCTIONS.get(word.removeprefix("\\").lower())


def is_function(word: str) -> bool:
    """Such a word may be a parameter, but not where it could be a function of what follows it."""
    return bool(function_named(word) or _UNREAD.fullmatch(word.removeprefix("\\")))


def plain_name(name: str) -> str:
    r"""The one spelling of a name: `\alpha` is alpha, and an italic 𝑢 is u."""
    name = unicodedata.normalize("NFKC", name.strip())
    if found := re.fullmatch(r"\\\[?(Capital|var)?([A-Za-z]+)\]?(_\w+|_\{\w+\})?", name):
        word = found[2].lower() if name[1] == "[" and not found[1] else found[2]
        name = word + (found[3] or "") if word in GREEK else name
    return re.sub(r"_\{(\w+)\}$", r"_\1", name)


def with_greek_letter(name: str) -> str:
    """α_1 for alpha_1."""
    return re.sub(r"^[A-Za-z]+", lambda word: GREEK.get(word[0], word[0]), name)


def refuse_twins(names: Iterable[str]) -> None:
    """alpha and α may mean one name or two."""
    seen: dict[str, str] = {}
    for name in sorted(names):
        if (other := seen.setdefault(with_greek_letter(name), name)) != name:
            raise _twins(other, name)


def refuse_twin_letters(text: str, is_whole: bool) -> None:
    r"""So may \phi and \varphi, or in whole equations ℓ and l, which are read as one."""
    for pair in _TWINS:
        if all(form in text for form in pair):
            raise _twins(*pair)
    for letter in sorted(set(text.replace(r"\ell", "ℓ"))) if is_whole else ():
        plain = unicodedata.normalize("NFKC", letter)
        is_ornate = re.search(r"\bSCRIPT|FRAKTUR|DOUBLE-STRUCK", unicodedata.name(letter, ""))
        if is_ornate and plain.isalpha() and re.search(rf"(?<![A-Za-z\\{{]){plain}(?![A-Za-z])", text):
            raise _twins(letter, plain)


def _twins(first: str, second: str) -> InputError:
    return InputError(f"both {first} and {second} appear in the equations; spell it one way, or rename one")
