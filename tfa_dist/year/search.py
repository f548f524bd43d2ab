"""The driver, which takes a year through its phases. Each is skipped once it has finished."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from threadpoolctl import threadpool_limits

from tfa_dist.errors import InfeasibleError
from tfa_dist.model.month import Month
from tfa_dist.model.year import Year
from tfa_dist.settings import Settings
from tfa_dist.year.benders import BendersSettings, integrate, pair_plan
from tfa_dist.year.certifying import certify
from tfa_dist.year.exact import is_tiny, solve_undecomposed
from tfa_dist.year.infeasibility import no_plan
from tfa_dist.year.journal import Journal, Listener
from tfa_dist.year.lp import LpSettings, open_lp, solve_lp
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.master import Master
from tfa_dist.year.parameters import TIME
from tfa_dist.year.plans import PlanSettings, polish_year, round_year
from tfa_dist.year.state import State
from tfa_dist.year.values import solve_equal_allocation
from tfa_dist.year.workers import Workers


@dataclass(frozen=True)
class Job:
    year: Year
    settings: Settings
    state: State = field(default_factory=State)
    seconds: float = np.inf  # left of the time limit


class Driver:
    """Runs jobs one after the other, each starting from the prices and columns of the last."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._last: tuple[Year, LpState] | None = None

    def run(self, job: Job, listen: Listener) -> None:
        # Polishing knows when it is done, and a resumed run may ask for more of it.
        finished = tuple(p for p in job.state.finished if p != "polishing" or job.state.paired)
        state = replace(job.state, finished=finished, hurried=False)
        journal = Journal(job.year, state, job.seconds, listen)
        self._workers.on_finish = journal.note_call
        self._workers.load(job.year.months)
        search = Search(job.year, job.settings, self._workers, journal, self._inherited(job.year))
        with threadpool_limits(1):  # a threaded sum rounds differently, and would change the plan
            for name, step in search.phases():
                if name not in finished:
                    with journal.phase(name):
                        step()
        if journal.state.lp and journal.state.lp.master.feasible:
            self._last = job.year, journal.state.lp

    def _inherited(self, year: Year) -> LpState | None:
        """The last job's LP. Its columns hold only if the months are the same."""
        if self._last is None or self._last[0].row_names != year.row_names:
            return None
        before, lp = self._last
        return lp if all(map(_same_month, before.months, year.months)) else replace(lp, columns=())


class Search:
    def __init__(
        self,
        year: Year,
        settings: Settings,
        workers: Workers,
        journal: Journal,
        last: LpState | None,
    ) -> None:
        self._year, self._settings, self._workers = year, settings, workers
        self._journal, self._last = journal, last
        # A plan that need not be close still comes with values, which planners act on.
        gap = min(settings.gap, Settings.gap) if settings.integer else settings.gap
        self._lp_settings = LpSettings(settings.method, gap)
        rounds = settings.roundings, settings.polish_rounds
        self._plan_settings = PlanSettings(settings.seed, *rounds, settings.gap)

    def phases(self) -> Iterator[tuple[str, Callable[[], None]]]:
        settings, transfers = self._settings, len(self._year.limits.transfers) > 0
        yield "pricing", self._price
        if transfers:
            yield "transition", self._price_transfers
        if settings.integer and is_tiny(self._year):
            yield "exact", self._solve_undecomposed
        if transfers:
            yield "repricing", self._settle_transfers
        if settings.integer:
            yield "rounding", self._round
            yield "polishing", self._polish
        else:
            yield "certifying", self._certify
        if settings.pairing != "off":
            yield "pairing", self._pair
        if settings.allocation != "equal":
            yield "comparing", self._compare
        if settings.pairing == "benders":
            yield "benders", self._integrate

    @property
    def _state(self) -> State:
        return self._journal.state

    def _price(self) -> None:
        year, state = self._year.under(self._year.limits.without_transfers()), self._state
        try:
            for lp in self._rounds(year, state.lp, self._last, TIME.pricing):
                self._log_lp(replace(self._state, lp=lp), lp)
        except InfeasibleError:
            if not len(self._year.limits.transfers):
                raise
            self._journal.save(replace(self._state, lp=None))  # transfers may yet save it

    def _price_transfers(self) -> None:
        year, state = self._state.with_absence(self._year), self._state
        for lp in self._rounds(year, state.transition_lp, state.lp, TIME.transition):
            self._log_lp(replace(self._state, transition_lp=lp), lp)

    def _solve_undecomposed(self) -> None:
        bound, pool, transfers = solve_undecomposed(self._state.with_absence(self._year))
        self._log_plan(replace(self._state, mip_bound=bound, pool=pool, transfers=transfers), 1)

    def _settle_transfers(self) -> None:
        """Move whole crews, and solve the LP again with them in their new families."""
        without, free = self._state.lp, self._state.transition_lp
        assert free is not None
        if self._state.transfers is None:
            columns = (*(without.columns if without else ()), *free.columns)
            master = Master(self._state.with_absence(self._year), columns).whole_transfers()
            self._journal.save(replace(self._state, transfers=master.transfers))
        moved, profit = self._state.moved(self._year), None
        year = self._year.under(self._year.limits.after(moved))
        with suppress(InfeasibleError):  # that proves nothing about other transfers
            for lp in self._rounds(year, self._state.repriced_lp, free, TIME.repricing):
                self._log_lp(replace(self._state, repriced_lp=lp), lp)
            profit = self._state.rounds[-1].profit
        if self._state.pool is not None:
            return
        if without and without.profit is not None and (profit is None or profit < without.profit):
            none = np.zeros(len(self._year.limits.transfers))
            self._journal.save(replace(self._state, transfers=none, repriced_lp=without))
        elif profit is None:
            raise no_plan("the transfers of whole crews that were tried fall short")

    def _round(self) -> None:
        if self._state.pool is None:
            year, lp = self._latest()
            pool = round_year(year, self._workers, lp, self._plan_settings)
            self._log_plan(replace(self._state, pool=pool), pool.rounds)

    def _polish(self) -> None:
        year, lp = self._latest()
        assert self._state.pool is not None
        rounds = polish_year(year, self._workers, lp, self._state.pool, self._plan_settings)
        share = TIME.polishing if self._settings.pairing == "off" else TIME.polishing_before_pairing
        while self._state.gap(self._year) > self._settings.gap:
            if self._state.chosen and self._journal.past(share):
                self._journal.save(replace(self._state, hurried=True))
                break
            if (pool := next(rounds, None)) is None:
                break
            self._log_plan(replace(self._state, pool=pool), pool.rounds)
        if self._state.chosen is None:
            raise no_plan("whole aircraft were not brought within the crews' limits")

    def _certify(self) -> None:
        year, lp = self._latest()
        if not lp.master.feasible:
            raise no_plan("no allocation of hours was found that keeps the limits")
        certified = certify(year, self._workers, lp, self._settings.gap)
        self._journal.save(replace(self._state, certified=certified))

    def _pair(self) -> None:
        state, rules = self._state, self._settings.pairing_rules
        assert state.pool is not None
        year, moved = state.with_absence(self._year), state.moved(self._year)
        paired = pair_plan(year, self._workers, rules, state.pool.chosen, moved)
        self._journal.save(replace(self._state, paired=paired))

    def _compare(self) -> None:
        best = self._state.lp.profit if self._state.lp else None
        equal = solve_equal_allocation(self._year, self._workers, best)
        self._journal.save(replace(self._state, equal=equal))

    def _integrate(self) -> None:
        year, given = self._state.with_absence(self._year), self._settings
        loop = given.pairing_rules, given.benders_gap, given.benders_rounds
        settings = BendersSettings(*loop, self._lp_settings, self._plan_settings)
        assert self._state.paired is not None
        for paired in integrate(year, self._workers, self._state.paired, settings):
            state = replace(self._state, paired=paired)
            self._journal.log(state, paired.rounds, paired.profit, paired.bound)

    def _rounds(
        self, year: Year, stored: LpState | None, earlier: LpState | None, share: float
    ) -> Iterator[LpState]:
        """An LP as it goes on. The time after `share` of the limit is left to whole aircraft."""
        if stored is None:
            yield (stored := open_lp(year, self._workers, earlier))
        for lp in solve_lp(year, self._workers, stored, self._lp_settings):
            yield lp
            if self._settings.integer and lp.master.feasible and self._journal.past(share):
                break

    def _latest(self) -> tuple[Year, LpState]:
        year, lp = self._state.latest(self._year)
        assert lp is not None
        return year, lp

    def _log_lp(self, state: State, lp: LpState) -> None:
        if not lp.rounds:
            return self._journal.save(state)
        profit = None if lp.profit is None else lp.profit - state.transfer_cost(self._year)
        return self._journal.log(state, lp.rounds, profit, state.bound(self._year), not lp.exact)

    def _log_plan(self, state: State, number: int) -> None:
        self._journal.log(state, number, state.profit(self._year), state.bound(self._year))


def _same_month(one: Month, other: Month) -> bool:
    arrays = ([m.profit, m.aircraft, *(r.use for r in m.resources)] for m in (one, other))
    return one.same_network(other) and all(map(np.array_equal, *arrays))
