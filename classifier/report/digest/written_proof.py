"""The proof that a lone lattice fails, in sentences. Each output sets their formulas in its own way."""

from collections.abc import Iterator
from itertools import islice

from ...findings.records import BranchRecord, WrittenProof
from ...findings.saved import Saved
from ...syntax.letters import unused_names
from .explanations import Sentence
from .facts import assignments


def proof_sentences(saved: Saved, branch: BranchRecord) -> Iterator[Sentence]:
    if not (proof := branch.get("written_proof")):
        return
    taken = {*saved.heading.get("fields", []), *saved.heading.get("parameters", [])}
    h, *others = islice(unused_names("hWBXYZ", "h", taken), 3)
    condition = f"Condition {branch['formal']['condition']} at the {branch['formal']['end']} end"
    if "earlier" in proof:
        terms = {f"{h}_{degree}".replace("-", "m"): text for degree, text in proof["earlier"].items()}
        yield ["The earlier conditions give the terms", assignments(terms), "of the formal symmetry"]
    yield from (
        _by_variation(condition, proof, h) if "field" in proof else _by_solving(condition, proof, h, *others)
    )


def _by_variation(condition: str, proof: WrittenProof, h: str) -> Iterator[Sentence]:
    step, is_alternating = proof["step"], proof.get("alternating", False)
    subject = Sentence(["an expression that is too long to print"])
    if "density" in proof:
        subject = ["the time derivative of", [proof["density"]]]
    elif "expression" in proof:
        subject = ["the expression", [proof["expression"]]]
    goal = "be a sum" if is_alternating else "be a total difference"
    difference = f"{h}[n+{step}] {'+' if is_alternating else '-'} {h}[n]"
    yield [f"{condition} requires that", *subject, goal, [difference], "of functions of finitely many sites"]
    if "density" in proof and "expression" in proof:
        yield ["That derivative is", [proof["expression"]]]
    remarks = ["with alternating signs"] if is_alternating else []
    if step > 1:
        remarks.append(f"over the shifts by multiples of {step}")
    how = f"taken {' and '.join(remarks)} " if remarks else ""
    yield ["Its variational derivative by", [proof["field"]], f"{how}would then be zero"]
    if "derivative" in proof:
        yield ["But that is", [proof["derivative"]]]
    if proof.get("derivative") != proof["term"] or "at" in proof:
        yield _contradiction(proof, "It" if "derivative" in proof else "But it")


def _by_solving(condition: str, proof: WrittenProof, h: str, factor: str, rest: str) -> Iterator[Sentence]:
    equation = f"{h}[n] = {factor}*{h}[n+{proof['step']}] + {rest}"
    sentence = Sentence([f"{condition} requires that a function of finitely many sites solve", [equation]])
    if "equation" in proof:
        sentence += ["where", assignments(dict(zip((factor, rest), proof["equation"], strict=True)))]
    yield sentence
    yield [
        "With",
        assignments(proof["pins"]),
        "at the far sites, the equation itself gives that function, up to constants",
    ]
    left: Sentence = [[proof["expression"]]] if "expression" in proof else ["a remainder"]
    yield ["Putting it back into the equation leaves", *left, "which would have to be zero"]
    yield _contradiction(proof, "But that")


def _contradiction(proof: WrittenProof, subject: str) -> Sentence:
    if "at" not in proof:
        how = "over a common denominator, " if "/" in proof["term"] else ""
        return [f"{subject} has the term", [proof["term"]], f"{how}which no other cancels"]
    what: Sentence = ["the derivative of its numerator by", proof["by"]] if proof["by"] else ["its numerator"]
    return [
        f"{subject} is not zero: at",
        assignments(proof["at"]),
        *what,
        "is a nonzero multiple of",
        [proof["term"]],
    ]
