"""The driver: takes a year through its phases, and reports each step that is worth keeping."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np
from threadpoolctl import threadpool_limits

from tfa_dist.errors import InfeasibleError
from tfa_dist.month.model import Month
from tfa_dist.settings import Settings
from tfa_dist.units import relative_gap
from tfa_dist.year.benders import crew_plan, integrate
from tfa_dist.year.certifying import certify
from tfa_dist.year.fleeting import Fleeting, polish_year, round_year
from tfa_dist.year.generation import open_pricing, solve_lp
from tfa_dist.year.limits import Limits
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import Pricing, master_of
from tfa_dist.year.state import Round, State, Work
from tfa_dist.year.team import Outcome, Team
from tfa_dist.year.undecomposed import is_tiny, solve_outright
from tfa_dist.year.values import appraise_equal_allocation
from tfa_dist.year.verdicts import no_plan


@dataclass(frozen=True)
class Job:
    year: Year
    settings: Settings
    state: State = field(default_factory=State)
    seconds: float = np.inf  # left of the time limit


@dataclass(frozen=True)
class Tick:
    """Progress within a round: so many of its calls are done."""

    phase: str
    done: int
    total: int


News = Tick | State | None  # None: nothing new, but time has passed
Listener = Callable[[News], None]
Slot = Literal["base", "open", "settled"]  # the fields of State that hold an LP


class Driver:
    """Runs jobs one after the other, each starting from the prices and columns of the last."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self._last: tuple[Year, Pricing] | None = None

    def run(self, job: Job, listen: Listener) -> None:
        search = _Search(job, self._team, listen, self._last)
        self._team.on_finish = search.note_call
        self._team.load(job.year.months)
        with threadpool_limits(1):  # a threaded sum rounds differently, and would change the plan
            search.run()
        if search.state.base and search.state.base.blend.feasible:
            self._last = job.year, search.state.base


class _Search:
    def __init__(
        self, job: Job, team: Team, listen: Listener, last: tuple[Year, Pricing] | None
    ) -> None:
        self.state = job.state
        self._year, self._settings, self._allowed = job.year, job.settings, job.seconds
        self._team, self._listen, self._last = team, listen, last
        self._started = self._lap = time.monotonic()
        self._phase, self._work = "starting", list(job.state.work)

    def run(self) -> None:
        settings, transfers = self._settings, len(self._year.limits.transfers) > 0
        phases = {
            "pricing": (True, self._price),
            "transition": (transfers, self._price_transfers),
            "exact": (settings.integer and is_tiny(self._year), self._solve_outright),
            "repricing": (transfers, self._settle_transfers),
            "certifying": (not settings.integer, self._certify),
            "rounding": (settings.integer, self._round),
            "polishing": (settings.integer, self._polish),
            "pairing": (settings.pairing != "off", self._pair),
            "comparing": (settings.allocation != "equal", self._compare),
            "benders": (settings.pairing == "benders", self._integrate),
        }
        # Polishing knows when it is done, and a resumed run may ask for more of it.
        settled = (p for p in self.state.finished if p != "polishing" or self.state.crewed)
        self._set(finished=tuple(settled), hurried=False)
        for self._phase, (wanted, step) in phases.items():
            if wanted and self._phase not in self.state.finished:
                self._listen(Tick(self._phase, 0, 0))
                step()
                self._keep(finished=(*self.state.finished, self._phase))

    def note_call(self, month: int, outcome: Outcome, done: int, total: int) -> None:
        batch = (self._work[-1].batch if self._work else 0) + (done == 1)
        spent = outcome.seconds, outcome.cpu_seconds
        self._work.append(Work(self._phase, batch, month, outcome.node, *spent))
        self._listen(Tick(self._phase, done, total))

    def _price(self) -> None:
        year = self._under(self._year.limits.without_transfers())
        try:
            self._converge("base", year, self._inherited(), 0.35)
        except InfeasibleError:
            if not len(self._year.limits.transfers):
                raise
            self._keep(base=None)  # transfers may yet save it

    def _inherited(self) -> Pricing | None:
        """The last job's LP. Its columns hold only if the months are the same."""
        if self._last is None or self._last[0].families != self._year.families:
            return None
        before, pricing = self._last
        same = all(map(_same_month, before.months, self._year.months))
        return pricing if same else replace(pricing, columns=())

    def _price_transfers(self) -> None:
        year = self._under(self._priced_limits())
        self._converge("open", year, self.state.base, 0.45)

    def _solve_outright(self) -> None:
        found = solve_outright(self._under(self._priced_limits()))
        plans = tuple((plan,) for plan in found.plans)
        fleeting = Fleeting(plans, feasible=True) if plans else None
        self._keep(outright_bound=found.bound, fleeting=fleeting, transfers=found.transfers)
        self._log(1, self._profit(), self._bound())

    def _settle_transfers(self) -> None:
        base, opened = self.state.base, self.state.open
        assert opened is not None
        if self.state.transfers is None:
            columns = (*(base.columns if base else ()), *opened.columns)
            master = master_of(self._under(self._priced_limits()), columns)
            self._keep(transfers=master.whole_transfers().transfers)
        year = self._under(self._year.limits.after(self.state.moved(self._year.limits)))
        profit = None
        with suppress(InfeasibleError):  # that proves nothing about other transfers
            self._converge("settled", year, opened, 0.55)
            profit = self.state.rounds[-1].profit
        if self.state.fleeting is not None:
            return
        if base and base.profit is not None and (profit is None or profit < base.profit):
            self._keep(transfers=np.zeros(len(self._year.limits.transfers)), settled=base)
        elif profit is None:
            raise no_plan("the transfers of whole crews that were tried fall short")

    def _certify(self) -> None:
        year, pricing = self._current()
        if not pricing.blend.feasible:
            raise no_plan("no allocation of hours was found that keeps the limits")
        self._keep(certified=certify(year, self._team, pricing))

    def _round(self) -> None:
        if self.state.fleeting is None:
            year, pricing = self._current()
            self._keep_plans(round_year(year, self._team, pricing, self._settings))

    def _polish(self) -> None:
        year, pricing = self._current()
        assert self.state.fleeting is not None
        rounds = polish_year(year, self._team, pricing, self._settings, self.state.fleeting)
        share = 0.9 if self._settings.pairing == "off" else 0.5
        while relative_gap(self._bound(), self._profit()) > self._settings.gap:
            if self._profit() is not None and self._past(share):
                self._set(hurried=True)
                break
            if (fleeting := next(rounds, None)) is None:
                break
            self._keep_plans(fleeting)
        if self._profit() is None:
            raise no_plan("whole aircraft were not brought within the crews' limits")

    def _compare(self) -> None:
        free = self.state.base.profit if self.state.base else None
        self._keep(equal=appraise_equal_allocation(self._year, self._team, free))

    def _pair(self) -> None:
        assert self.state.fleeting is not None
        plans = [plan.assignment for plan in self.state.fleeting.chosen]
        moved = self.state.moved(self._year.limits)
        year = self._under(self._priced_limits())
        self._keep(crewed=crew_plan(year, self._team, self._settings, plans, moved))

    def _integrate(self) -> None:
        assert self.state.crewed is not None
        year = self._under(self._priced_limits())
        for crewed in integrate(year, self._team, self._settings, self.state.crewed):
            self._set(crewed=crewed)
            self._log(crewed.rounds, crewed.profit, crewed.bound)

    def _converge(self, slot: Slot, year: Year, earlier: Pricing | None, share: float) -> None:
        """Generate columns, but leave the time after `share` of the limit to whole aircraft."""
        if getattr(self.state, slot) is None:
            self._keep(**{slot: open_pricing(year, self._team, earlier)})
        for pricing in solve_lp(year, self._team, getattr(self.state, slot), self._settings):
            self._set(**{slot: pricing})
            paid = self.state.transfer_cost(self._year.limits)
            profit = None if pricing.profit is None else pricing.profit - paid
            self._log(pricing.rounds, profit, self._bound(), not pricing.exact)
            if self._settings.integer and pricing.blend.feasible and self._past(share):
                break

    def _under(self, limits: Limits) -> Year:
        return replace(self._year, limits=limits)

    def _priced_limits(self) -> Limits:
        return self.state.priced_limits(self._year.limits)

    def _current(self) -> tuple[Year, Pricing]:
        limits, pricing = self.state.latest(self._year.limits)
        assert pricing is not None
        return self._under(limits), pricing

    def _bound(self) -> float:
        return self.state.bound(self._year.limits)

    def _profit(self) -> float | None:
        return self.state.profit(self._year.limits)

    def _past(self, share: float) -> bool:
        return time.monotonic() - self._started > share * self._allowed

    def _keep_plans(self, fleeting: Fleeting) -> None:
        self._set(fleeting=fleeting)
        self._log(fleeting.rounds, self._profit(), self._bound())

    def _log(self, number: int, profit: float | None, bound: float, estimate: bool = False) -> None:
        pricing = self._current()[1]
        seconds = sum(self.state.seconds.values()) + time.monotonic() - self._lap
        prices = pricing.row_prices[: len(self._year.families)]
        line = Round(
            self._phase, number, profit, bound, len(pricing.columns), prices, seconds, estimate
        )
        self._keep(rounds=(*self.state.rounds, line))

    def _set(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)

    def _keep(self, **changes: Any) -> None:
        lap, self._lap = self._lap, time.monotonic()
        spent = self.state.seconds.get(self._phase, 0.0) + self._lap - lap
        seconds = self.state.seconds | {self._phase: spent}
        self._set(work=tuple(self._work), seconds=seconds, **changes)
        self._listen(self.state)


def _same_month(one: Month, other: Month) -> bool:
    names = (each.name for each in fields(Month) if each.name != "cuts")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)
