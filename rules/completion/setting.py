"""What all goals for one procedure share."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from attrs import frozen

from spydersynth.calculus.language.assertions import Assertion, conjuncts, free
from spydersynth.calculus.language.neighbourhood import with_sizes
from spydersynth.calculus.language.program import Program, expressions_in, loops_in
from spydersynth.calculus.language.statements import Procedure, expressions, modified, statements
from spydersynth.calculus.language.terms import Symbol
from spydersynth.rules.hoare.frame import Frame, basic_blocks


@frozen(eq=False, slots=False)
class Setting:
    """What all goals of one search share: the procedure, and what its patches may do.

    Without `patches`, a search only verifies. Without `overwrites`, no patch writes what the
    programmer wrote earlier, restored or not.
    """

    program: Program
    procedure: Procedure
    patches: bool = True
    overwrites: bool = False
    frame: Frame = "block"

    @cached_property
    def requires(self) -> Assertion:
        return conjuncts(self.procedure.requires)

    @cached_property
    def invariants(self) -> Assertion:
        """The invariants that bear on the procedure. It can neither use nor break the others."""
        terms = [*self.requires, *expressions_in(self.procedure.body)]
        touched = {*self.source_writes, *(link for term in terms for link in with_sizes(term))}
        touched.update(each.index.dim for each in loops_in(self.procedure.body))
        return self.program.neighbourhood.around(touched)

    @cached_property
    def last_reads(self) -> dict[Symbol, int]:
        """For each symbol that the procedure reads, the offset in the source of the last read."""
        code = statements(self.procedure.body)
        return {s: each.pos.start for each in code for s in free(expressions(each)) if each.pos}

    @cached_property
    def data(self) -> frozenset[Symbol]:
        """The symbols that those invariants mention."""
        return free(self.invariants)

    @cached_property
    def elementwise(self) -> frozenset[Symbol]:
        """Those that they mention under a `foreach`."""
        return free(fact for fact in self.invariants if fact.quantified)

    @property
    def data_order(self) -> dict[Symbol, int]:
        return self.program.order

    @cached_property
    def source_writes(self) -> frozenset[Symbol]:
        return modified(self.procedure.body)

    @cached_property
    def _companions(self) -> dict[Symbol, frozenset[Symbol]]:
        """For each symbol that the procedure writes, all that share a basic block with it."""
        found: dict[Symbol, frozenset[Symbol]] = {}
        for together in {modified(tuple(basic)) for basic in basic_blocks(self.procedure.body)}:
            found |= {s: found[s] | together if s in found else together for s in together}
        return found

    def related(self, symbols: Iterable[Symbol]) -> frozenset[Symbol]:
        """The paper's cands: what the invariants relate to `symbols`."""
        groups = self.program.groups
        return frozenset().union(*(g.symbols for g in {groups[s] for s in symbols if s in groups}))

    def tied(self, symbol: Symbol, among: frozenset[Symbol]) -> frozenset[Symbol]:
        """Those `among` some symbols that invariants and basic blocks link to `symbol`."""
        found = new = frozenset({symbol})
        while new:
            together = {self._companions[each] for each in new if each in self._companions}
            new = self.related(new).union(*together) & among - found
            found |= new
        return found
