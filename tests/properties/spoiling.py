"""The certificate of a random small class is accepted, and is refused once it is spoilt.

Where the list is spoilt, so is the proof's own copy of it. The checker has then to find the fault by its mathematics.
"""

import copy
import json
import random
import re
import tempfile
from pathlib import Path

from properties.classes import planted_class
from properties.running import FORMAL_ONLY, Call, Finding

from classifier import Family, classify
from classifier.certificate import check as checker


def certificate(family, **options):
    """results.json and proof.json."""
    with tempfile.TemporaryDirectory() as folder:
        classify(family, **{"jobs": 1, "certificate": True, **FORMAL_ONLY, **options}).write(folder)
        return [json.loads(Path(folder, name).read_bytes()) for name in ("results.json", "proof.json")]


def refusal(results, proof):
    """The checker's complaint, or no text."""
    with tempfile.TemporaryDirectory() as folder:
        for name, data in (("results.json", results), ("proof.json", proof)):
            Path(folder, name).write_text(json.dumps(data))
        try:
            checker.check(Path(folder))
        except checker.Refused as error:
            return error.args[0]
    return ""


def cases_of(proof):
    """The list of steps of each case."""
    cases = [proof["members"][0]["tree"]]
    for steps in cases:
        cases += [steps[-1]["zero"], steps[-1]["nonzero"]] if steps[-1]["rule"] == "split" else []
    return cases


def with_same_claim(results, proof):
    proof["family"] = results["family"]
    proof["members"][0]["claim"] = checker.claim_of(results["members"][0])


def _reached(proof, chance):
    numbers = [steps[-1]["branch"] for steps in cases_of(proof) if steps[-1]["rule"] == "listed"]
    return chance.choice(numbers) if numbers else None


def drop_a_survivor(results, proof, chance):
    if (number := _reached(proof, chance)) is not None:
        results["members"][0]["branches"][number]["verdict"] = "excluded"
        with_same_claim(results, proof)
    return number is not None


def shrink_a_survivor(results, proof, chance):
    if (number := _reached(proof, chance)) is not None:
        name = chance.choice(results["parameters"])
        results["members"][0]["branches"][number]["conditions"].append(f"{name} - 1009")
        with_same_claim(results, proof)
    return number is not None


def drop_a_case(results, proof, chance):
    steps = chance.choice(cases_of(proof))
    steps[-1:] = [] if steps[-1]["rule"] == "split" or chance.random() < 0.5 else [{"rule": "none"}]
    return True


def call_a_survivor_empty(results, proof, chance):
    ends = [steps for steps in cases_of(proof) if steps[-1]["rule"] == "listed"]
    if ends:
        chance.choice(ends)[-1] = {"rule": "empty"}
    return bool(ends)


def change_a_step(results, proof, chance):
    steps = (
        step for own in cases_of(proof) for step in own if step["rule"] in ("ring", "hessian", "symmetry")
    )
    claims = [claim for step in steps for claim in step["equations"]]
    if claims:
        chance.choice(claims)["is"] += f" + 1009*{chance.choice(results['parameters'])} + 1"
    return bool(claims)


def change_the_lattice(results, proof, chance):
    typed = chance.random() < 0.5
    equations = (results["family"] if typed else results["members"][0]["read"])["equations"]
    left = chance.choice(sorted(equations))
    equations[left] = re.sub(r"\w+'?\[n", r"2*\g<0>", equations[left], count=1) + " + 1"
    return True


SPOILERS = [
    drop_a_survivor,
    shrink_a_survivor,
    drop_a_case,
    call_a_survivor_empty,
    change_a_step,
    change_the_lattice,
]


def spoilt(results, proof, seed):
    """Each spoiler that applies, with the checker's complaint."""
    for spoil in SPOILERS:
        pair = copy.deepcopy([results, proof])
        if spoil(*pair, random.Random(f"{spoil.__name__} {seed}")):
            yield spoil.__name__, refusal(*pair)


def check(seed, runner):
    equations = planted_class(seed, random.Random(f"spoiling {seed}"), is_small=True).equations
    call = Call("classify", equations, FORMAL_ONLY)
    results, proof = certificate(Family(equations), **runner.limit)
    if complaint := refusal(results, proof):
        kind = "open" if "does not cover" in complaint and "no listed branch" not in complaint else "failed"
        raise Finding(kind, f"A proof of ours is refused: {complaint}.", call)
    for name, complaint in spoilt(results, proof, seed):
        runner.counts["proofs spoilt"] += 1
        if not complaint:
            raise Finding("failed", f"The checker accepts a proof after {name}.", call)
