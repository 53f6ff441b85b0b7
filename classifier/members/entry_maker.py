"""The entries of a classification: a survivor with all its searches, or a set that is only written down."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..algebra.ideal import Ideal
from ..algebra.orbits import ParameterChange
from ..errors import CheckFailed
from ..lattice.degeneracy import STILL, TRIANGULAR
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..search.formal.result import FormalResult, known_pass
from ..search.laws_found import UNSEARCHED, LawsFound, set_aside
from ..search.options import Options
from ..study.assessment import Assessment
from ..study.entry import BranchEntry
from ..study.forms import searched_form
from ..study.subject import Study
from .agenda import Survivor
from .recording import Recorder


@dataclass
class EntryMaker:
    """`lattice` is in the user's own fields. If this `is_scan`, only a candidate that fails is called excluded."""

    lattice: Lattice
    model: Model
    options: Options
    depth: int
    relabellings: Sequence[ParameterChange] = ()
    is_scan: bool = False

    @cached_property
    def recorder(self) -> Recorder:
        return Recorder(self._family)

    @cached_property
    def study(self) -> Study:
        return Study(self._family, self.model, self.options, self.lattice, self.depth, self.relabellings)

    @cached_property
    def _family(self) -> Lattice:
        """The form that the density search takes, on every branch that has the same fields."""
        if not self.lattice.has_functions or len(self.lattice.components) > 1:
            return self.lattice
        searched, _ = searched_form(self.model, self.lattice, self.lattice.everywhere)
        is_factorwise = self.lattice.is_factorwise
        return (
            replace(searched, is_factorwise=is_factorwise)
            if searched.parameters == self.lattice.parameters
            else self.lattice
        )

    def searched(self, survivor: Survivor) -> BranchEntry:
        subject = self.study.subject(survivor.prime)
        laws, rank_search = subject.search_densities()
        assessment = Assessment(
            subject,
            laws,
            not laws.stopped,
            survivor.formal,
            rank_search,
            excludes_all_failures=not self.is_scan,
            precedent=survivor.precedent,
        )
        if survivor.closed_parts:
            assessment.outcomes["closed parts"] = survivor.closed_parts
        return self.recorder.entry(assessment)

    def unsearched(
        self,
        prime: Ideal,
        formal: FormalResult,
        laws: LawsFound = UNSEARCHED,
        with_closed_parts: bool = False,
    ) -> BranchEntry:
        """The entry of a set whose densities have not been sought.

        It is final if the set is degenerate. But one in which nothing travels is shown in its simple form, as a
        survivor is that waits for its search.
        """
        subject = self.study.subject(prime)
        is_final = laws.degeneracy is not None and laws.degeneracy.reason != STILL
        assessment = Assessment(subject, laws, is_final, formal, excludes_all_failures=True)
        if with_closed_parts:
            assessment.outcomes["closed parts"] = subject.closed_parts
        return self.recorder.entry(assessment)

    def passing(self, prime: Ideal) -> FormalResult:
        return known_pass(self.lattice, prime, self.depth)

    def triangular(self, prime: Ideal) -> BranchEntry:
        """The entry of a triangular set, which is set aside."""
        subject = self.study.subject(prime)
        if not subject.closed_parts.result:
            raise CheckFailed("a set that is triangular at a random point has no closed part")
        formal = self.passing(prime) if subject.twin.formal.passes else subject.formal
        return self.unsearched(prime, formal, set_aside(TRIANGULAR), with_closed_parts=True)
