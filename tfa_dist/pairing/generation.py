"""The moves of column generation, with a count of the work that they take.

A unit of work is about half a microsecond. Limits are set on it rather than on the clock, so that
a run can be repeated exactly.

Most flights are never worth riding, yet they make most of the pricing work. So most searches offer
only the deadheads seen so far, and the whole timetable gets a fixed share of the work.
"""

import numpy as np

from tfa_dist.model.pairing import PairingProblem
from tfa_dist.pairing.columns import PairingColumns
from tfa_dist.pairing.master import PairingMaster
from tfa_dist.pairing.parameters import PAIRING_LP
from tfa_dist.pairing.pricer import Priced, Pricer
from tfa_dist.units import Floats


class Generation:
    """A master, and the pricing that feeds it. It starts strict if the timetable is small."""

    def __init__(self, problem: PairingProblem, demand: Floats) -> None:
        self.problem, self.master = problem, PairingMaster(problem, demand)
        self.small = Pricer(problem, demand, problem.deadhead, strict=True).is_small()
        self.strict = self.small
        self.work = 0
        self._ridden = np.zeros(len(demand), bool)
        self._searches = 0
        self._full_search_due = 0

    def search(self, prices: Floats, *, everywhere: bool = False) -> Priced:
        everywhere |= self.work >= self._full_search_due
        # More passes make for fewer solves, which pays when a solve is dear and a pass is cheap.
        passes = (1 if everywhere else 2) if self.master.exact else 4
        self._searches += 1
        pricer = self._pricer(everywhere=everywhere)
        priced = pricer.search(prices, passes, self._searches)
        self._note(pricer, priced)
        if everywhere:
            self._full_search_due = self.work + PAIRING_LP.between_full_searches * pricer.work
        return priced

    def prove(self, prices: Floats) -> Priced:
        pricer = self._pricer(everywhere=True)
        priced = pricer.prove(prices)
        self._note(pricer, priced)
        return priced

    def solve(self, columns: PairingColumns) -> None:
        """Add `columns` to the master and solve it."""
        self.master.add(columns)
        self.master.solve()
        size = len(self.master.columns) * int(self.master.legs.sum())
        self.work += PAIRING_LP.overhead + size // 5

    def restart(self, demand: Floats, columns: PairingColumns, prices: Floats) -> None:
        """Solve the master for another demand, with its duals held near `prices`."""
        self.master.centre_box(prices)
        self.master.restart(demand)
        self.solve(columns[columns.within(demand > 0)])

    def gain(self, priced: Priced) -> float:
        """An estimate of the share of the LP's value that more pairings can save."""
        return float(priced.markdown @ self.master.demand) / max(self.master.value, 1.0)

    def _pricer(self, *, everywhere: bool) -> Pricer:
        deadheads = self.problem.deadhead & (self._ridden | self.master.legs | everywhere)
        return Pricer(self.problem, self.master.demand, deadheads, strict=self.strict)

    def _note(self, pricer: Pricer, priced: Priced) -> None:
        self.work += PAIRING_LP.overhead + pricer.work
        self._ridden |= priced.columns.ridden()
