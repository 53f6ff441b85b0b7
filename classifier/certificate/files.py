"""The certificate of a whole result."""

import json
import logging
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

from ..algebra.time_limit import time_limit
from ..errors import InputError
from ..findings.records import FamilyRecord, MemberRecord
from ..findings.saved import Certificate
from ..lattice.model import Model
from ..timing import step
from .as_read import written_out
from .proving import open_reasons, proof_of

log = logging.getLogger(__name__)


def certified(
    model: Model, family: FamilyRecord, members: Iterable[MemberRecord], seconds: float | None
) -> tuple[list[MemberRecord], Certificate]:
    """The members with their equations written out, and their proofs. The search for all those may take so long."""
    records, proofs = list[MemberRecord](), list[dict[str, Any]]()
    with step(log, "finding the proof"), time_limit(seconds):
        for index, member in enumerate(members):
            try:
                records.append({**member, "read": written_out(model, index)})
            except InputError:  # An invalid member, of which nothing is claimed.
                records.append(member)
            proofs.append(proof_of(dict(records[-1])))
    return records, Certificate(
        json.dumps({"family": family, "members": proofs}, ensure_ascii=False) + "\n",
        files(__package__).joinpath("check.py").read_text(encoding="utf-8"),
        list(dict.fromkeys(reason for proof in proofs for reason in open_reasons(proof["tree"]))),
    )
