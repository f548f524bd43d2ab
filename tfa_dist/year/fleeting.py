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
from tfa_dist.year.pricing import Pricing, master_of, require_flyable
from tfa_dist.year.steering import Steering
from tfa_dist.year.team import Call, Team
from tfa_dist.year.verdicts import name_months, no_plan

_WAVES = slice(0, 6), slice(6, 10), slice(10, 12)  # of months, the busiest first
_TRUST = 0.7  # how much of the earlier waves' drift is expected of the next
_HASTE = 3.0, 6.0, 12.0  # the urgency of each round of trading hours
_ATTEMPTS = 4  # at rounding a month
_ASTRAY = 1e-4  # a miss that is worth this part of the profit is too much for polishing to mend
_REDONE, _OVERSHOOT = 4, 1.2  # months that are rounded again, and how far they aim past the miss
_EFFORT, _MOST_EFFORT = 1.5, 4  # partial roundings in a round, for a month of average loss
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
    aim: Floats  # how far off the allocation to aim, for roundings to land on it
    rounds: int = 0

    @property
    def chosen(self) -> list[Candidate]:
        return [month[0] for month in self.candidates]

    @property
    def profit(self) -> float:
        return sum(candidate.profit for candidate in self.chosen)


def round_year(year: Year, team: Team, pricing: Pricing, settings: Settings) -> Fleeting:
    """Round the months in waves, each of which makes up for the hours that the others missed."""
    steering, order = Steering(year, pricing), np.argsort(-year.workload, kind="stable").tolist()
    hours = steering.allocation.copy()
    astray, drift = np.zeros_like(hours), np.zeros_like(hours)
    found: dict[int, list[Candidate]] = {}
    for number, wave in enumerate(_WAVES):
        months = order[wave]
        aim = steering.miss(hours, order[wave.start :]) - _TRUST * drift
        terms = steering.aimed(aim, urgency=2**number)
        found |= _round_months(year, team, settings, {m: terms[m] for m in months})

        hours[months] = [_ranked(found[m], terms[m].price)[0].hours for m in months]
        astray[months] = (hours - steering.allocation - aim)[months]
        done = max(year.workload[list(found)].sum(), year.leg_hours)
        drift = steering.scarce * np.outer(year.workload / done, astray.sum(axis=0))
    candidates = tuple(tuple(found[m]) for m in range(len(MONTHS)))
    return _choose(year, pricing, Fleeting(candidates, False, -drift))


def trade_hours(
    year: Year, team: Team, pricing: Pricing, settings: Settings, state: Fleeting
) -> Fleeting:
    """Make the year legal quickly, at some cost in profit, by having fleets trade legs."""
    steering = Steering(year, pricing)
    for attempt, urgency in enumerate(_HASTE):
        if state.feasible:
            break
        hours = _hours(state.chosen)
        found = team.ask(
            MonthSolver.trade,
            plan=[plan.assignment for plan in state.chosen],
            terms=steering.filling(hours, urgency),
            room=year.limits.room(hours),
            seed=[(settings.seed, m, attempt) for m in range(len(MONTHS))],
        )
        pool = tuple((*old, *new) for old, new in zip(state.candidates, found, strict=True))
        state = _choose(year, pricing, replace(state, candidates=pool))
    return state


def polish_year(
    year: Year, team: Team, pricing: Pricing, settings: Settings, state: Fleeting
) -> Iterator[Fleeting]:
    """Yield the state after each round of proposals. Once feasible, it only gets better."""
    steering = Steering(year, pricing)
    while state.rounds < settings.polish_rounds + _RESCUES * (not state.feasible):
        seeds = [(settings.seed, m, _ATTEMPTS + state.rounds) for m in range(len(MONTHS))]
        at_stake = abs((steering.prices * steering.miss(_hours(state.chosen))).sum())
        stuck = state.rounds > 0 and not state.feasible
        if state.rounds % 2 == 0 and (stuck or at_stake > _ASTRAY * abs(state.profit)):
            calls = _round_again(steering, state, seeds)
        else:
            calls = _polish(year, steering, state, seeds)

        pool = list(state.candidates)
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


def _round_again(steering: Steering, state: Fleeting, seeds: Sequence[Seed]) -> list[Proposal]:
    """Have the months that lose most make up for the hours that all months' best plans miss."""
    best = [_ranked(*pair)[0] for pair in zip(state.candidates, steering.prices, strict=True)]
    hours, worst = _hours(best), _neediest(steering.losses(best))[:_REDONE]
    aim = state.aim + hours - steering.allocation + _OVERSHOOT * steering.miss(hours, worst)
    if not state.feasible:
        aim -= steering.reserve
    terms = steering.aimed(aim, 2 * _urgency(state))
    return [
        Call(m, partial(MonthSolver.round, terms=terms[m], seed=seeds[m], rival=best[m].assignment))
        for m in worst
    ]


def _polish(
    year: Year, steering: Steering, state: Fleeting, seeds: Sequence[Seed]
) -> list[Proposal]:
    """Polish every month's chosen plan, with an effort in proportion to what it loses."""
    plans, losses = state.chosen, steering.losses(state.chosen)
    terms, room = steering.filling(_hours(plans), _urgency(state)), year.limits.room(_hours(plans))
    efforts = np.minimum(_EFFORT * losses / max(losses.mean(), 1e-9), _MOST_EFFORT).round()

    def polish(m: int) -> Proposal:
        work = partial(MonthSolver.polish, plan=plans[m].assignment, terms=terms[m], room=room[m])
        return Call(m, partial(work, effort=int(efforts[m]), seed=seeds[m]))

    return [polish(m) for m in _neediest(losses)]  # the longest first, so no CPU idles at the end


def _urgency(state: Fleeting) -> float:
    return 1.0 if state.feasible else 1.7**state.rounds


def _neediest(losses: Floats) -> list[int]:
    return np.argsort(-losses, kind="stable").tolist()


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
