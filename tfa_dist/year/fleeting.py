"""Whole aircraft for the year: the months propose plans, and the master picks one from each.

A hundred hours more or less cost a month next to nothing, so the months are made to propose plans
on both sides of their allocation. Among those the master finds a mix that fills the limits.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tfa_dist.month.model import Terms
from tfa_dist.month.solver import Candidate, MonthSolver, round_afresh
from tfa_dist.settings import Settings
from tfa_dist.units import MONTHS, Floats
from tfa_dist.year.master import Column
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import Pricing, master_of, quota, require_flyable
from tfa_dist.year.steering import Steering
from tfa_dist.year.team import Call, Team
from tfa_dist.year.verdicts import name_months, no_plan

_ATTEMPTS = 4  # at rounding a month
_EFFORT = 3  # partial roundings in a round, for a month that loses its whole share of the gap
_LEGS_PER_PASS = 40  # a small month has few ways to be rounded
_RESCUES = 8  # extra rounds, while the year breaks a limit
_KEPT = 24  # candidates per month
_CHOICE_GAP = 1e-5

Seed = tuple[int, ...]
Proposal = Call[list[Candidate]]


@dataclass(frozen=True)
class Fleeting:
    """Each month's candidates, the chosen one first."""

    candidates: tuple[tuple[Candidate, ...], ...]
    feasible: bool  # whether the chosen ones keep the limits that link the months
    rounds: int = 0

    @property
    def chosen(self) -> list[Candidate]:
        return [month[0] for month in self.candidates]

    @property
    def profit(self) -> float:
        return sum(candidate.profit for candidate in self.chosen)


def round_year(year: Year, team: Team, pricing: Pricing, settings: Settings) -> Fleeting:
    """Round every month near its allocation."""
    steering = Steering(year, pricing)
    found = _round_months(
        year, team, settings, dict(enumerate(steering.terms(steering.allocation)))
    )
    return _choose(year, pricing, Fleeting(tuple(map(tuple, found.values())), feasible=False))


def polish_year(
    year: Year, team: Team, pricing: Pricing, settings: Settings, state: Fleeting
) -> Iterator[Fleeting]:
    """Yield the state after each round of proposals. Once feasible, it only gets better."""
    steering = Steering(year, pricing)
    while state.rounds < settings.polish_rounds + _RESCUES * (not state.feasible):
        calls, pool = _polish(year, steering, state, settings), list(state.candidates)
        for call, found in zip(calls, team.run(calls), strict=True):
            pool[call.month] += tuple(found)
        state = replace(state, candidates=tuple(pool), rounds=state.rounds + 1)
        state = _choose(year, pricing, state)
        yield state


def _round_months(
    year: Year, team: Team, settings: Settings, terms: Mapping[int, Terms]
) -> dict[int, list[Candidate]]:
    """Round each of these months, and again with another seed if that fails."""
    found: dict[int, list[Candidate]] = {m: [] for m in terms}
    unsolved = list(terms)
    for attempt in range(_ATTEMPTS):
        calls = [
            _rounding(year, m, terms[m], (settings.seed, m, attempt, extra))
            for extra in range(settings.roundings)
            for m in unsolved
        ]
        for call, candidates in zip(calls, team.run(calls), strict=True):
            found[call.month] += candidates
        unsolved = sorted(m for m in terms if not found[m])
        if not unsolved:
            return found
        if attempt == 1:
            require_flyable(year, team, unsolved)
    raise no_plan(f"whole aircraft do not fit {name_months(unsolved)}")


def _rounding(year: Year, month: int, terms: Terms, seed: Seed) -> Proposal:
    """A month's first rounding is its actor's. The others go to any free CPU."""
    if seed[-1] == 0:
        return Call(month, partial(MonthSolver.round, terms=terms, seed=seed))
    return Call(month, partial(round_afresh, year.months[month], terms, seed), anywhere=True)


def _polish(year: Year, steering: Steering, state: Fleeting, settings: Settings) -> list[Proposal]:
    """Polish every month's chosen plan, with an effort in proportion to what it loses."""
    plans, hours, losses = state.chosen, _hours(state.chosen), steering.losses(state.chosen)
    urgency = 1.0 if state.feasible else 2.0**state.rounds
    terms, room = steering.terms(quota(year, hours), urgency), year.limits.room(hours)
    if state.rounds and not state.feasible:  # a month's plans may be too coarse to meet a target
        terms = [
            replace(t, price=t.price + t.pull * (r < 0)) for t, r in zip(terms, room, strict=True)
        ]
    share = max(settings.gap * abs(state.profit) / len(MONTHS), 1e-9)
    most = [1 + month.legs // _LEGS_PER_PASS for month in year.months]
    passes = np.clip(np.ceil(_EFFORT * losses / share), 1, most).astype(int).tolist()

    def polish(m: int) -> Proposal:
        work = partial(MonthSolver.polish, plan=plans[m].assignment, terms=terms[m], room=room[m])
        seed = settings.seed, m, _ATTEMPTS + state.rounds
        return Call(m, partial(work, passes=passes[m], seed=seed))

    # The longest come first, so that no CPU idles at the end.
    return [polish(m) for m in np.argsort(-losses, kind="stable").tolist()]


def _choose(year: Year, pricing: Pricing, state: Fleeting) -> Fleeting:
    """Pick one candidate a month, starting from each month's first, and forget the poorest."""
    pool = enumerate(state.candidates)
    master = master_of(year, [Column(m, c.profit, c.hours) for m, month in pool for c in month])
    picks, blend = master.choose(_CHOICE_GAP * abs(pricing.blend.profit), np.zeros(0))
    prices = year.limits.prices(pricing.row_prices)
    candidates = tuple(
        (month[pick], *[c for c in _ranked(month, price) if c is not month[pick]][:_KEPT])
        for pick, month, price in zip(picks, state.candidates, prices, strict=True)
    )
    return replace(state, candidates=candidates, feasible=blend.feasible)


def _ranked(candidates: Sequence[Candidate], price: Floats) -> list[Candidate]:
    """Best first at this price, with only the best of those that use the same hours."""
    ranked: dict[bytes, Candidate] = {}
    for candidate in sorted(candidates, key=lambda c: price @ c.hours - c.profit):
        ranked.setdefault(candidate.hours.round(6).tobytes(), candidate)
    return list(ranked.values())


def _hours(plans: Sequence[Candidate]) -> Floats:
    return np.array([plan.hours for plan in plans])
