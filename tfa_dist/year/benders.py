"""The Benders loop: pairing duals become cuts in the months, and the year is solved again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tfa_dist.errors import NoPlanError
from tfa_dist.month.lp import is_small
from tfa_dist.month.model import Cuts, Month
from tfa_dist.pairing.cuts import benders_cut
from tfa_dist.pairing.problem import PairingProblem
from tfa_dist.settings import Settings
from tfa_dist.units import Floats, Ints, Mask, relative_gap
from tfa_dist.year.crewing import (
    CrewedMonth,
    least_minutes,
    pair_months,
    pairing_problem,
    solve_distinct,
)
from tfa_dist.year.fleeting import polish_year, round_year
from tfa_dist.year.generation import open_pricing, solve_lp
from tfa_dist.year.master import Column
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import Pricing, master_of
from tfa_dist.year.team import Team
from tfa_dist.year.undecomposed import is_tiny, solve_outright

_ROUNDS, _TINY_ROUNDS = 3, 50  # unless the settings say
_PRICING_GAP = 5e-5  # the cuts are far coarser than this


@dataclass(frozen=True)
class Crewed:
    """Plans with pairings. Profits and the bound are of the integrated objective (BIM)."""

    plans: tuple[tuple[CrewedMonth, ...], ...]  # by month, the chosen one first
    transfers: Floats
    profit: float
    fleet_first_profit: float
    latest: tuple[Ints, ...]  # the master's last proposal, where the next cuts are made
    cuts: tuple[Cuts, ...]  # by month; their prices are above the pay for flight hours
    bound: float = np.inf  # proven
    rounds: int = 0

    @property
    def chosen(self) -> list[CrewedMonth]:
        return [month[0] for month in self.plans]


def crew_plan(
    year: Year, team: Team, settings: Settings, assignments: Sequence[Ints], transfers: Floats
) -> Crewed:
    """Fleet first: pairings for a finished plan."""
    months = pair_months(year, team, settings.pairing_rules, assignments)
    profit = sum(month.profit for month in months) - float(transfers @ year.limits.transfers.cost)
    plans = tuple((month,) for month in months)
    return Crewed(plans, transfers, profit, profit, tuple(assignments), (Cuts(),) * len(months))


def integrate(year: Year, team: Team, settings: Settings, state: Crewed) -> Iterator[Crewed]:
    """Yield the state after each round. The chosen plans never get worse."""
    rounds = settings.benders_rounds or (_TINY_ROUNDS if is_tiny(year) else _ROUNDS)
    while state.rounds < rounds and relative_gap(state.bound, state.profit) > settings.benders_gap:
        cuts = _with_new_cuts(year, team, settings, state)
        master = replace(year, months=tuple(_integrated(year, m, c) for m, c in enumerate(cuts)))
        bound, proposal = _solve_master(master, team, settings, state)
        state = replace(state, cuts=cuts, bound=min(state.bound, bound), rounds=state.rounds + 1)
        repeated = all(map(np.array_equal, proposal, state.latest))
        if not repeated:
            crewed = pair_months(year, team, settings.pairing_rules, proposal)
            state = _choose(year, replace(state, latest=tuple(proposal)), crewed)
        yield state
        if repeated:  # its cuts are in already, so the next round would be this one again
            return


def _flight_pay(year: Year, month: int, family: int) -> Floats:
    """The least that a leg can add to the month's pairing cost."""
    return least_minutes(year, month, family) / 60 * year.pay[family] * year.crewing[month].days


def _flyable(year: Year, month: int, family: int) -> Mask:
    model = year.months[month]
    return model.allowed[:, model.family == family].sum(axis=1) > 0


def _integrated(year: Year, month: int, cuts: Cuts) -> Month:
    """The month of the Benders master (BMP): flight pay in the profits, the rest in eta."""
    model = year.months[month]
    pay = np.stack([_flight_pay(year, month, family) for family in model.family], axis=1)
    return replace(model, profit=model.profit + year.crewing[month].empirical_cost - pay, cuts=cuts)


def _best_case(
    year: Year, settings: Settings, month: int, family: int, assignment: Ints
) -> PairingProblem:
    """A cut must hold for any assignment, so it assumes every seat and the fastest type."""
    return replace(
        pairing_problem(year, settings.pairing_rules, month, family, assignment),
        flight_minutes=least_minutes(year, month, family),
        deadhead=np.ones(len(assignment), dtype=bool),
    )


def _with_new_cuts(year: Year, team: Team, settings: Settings, state: Crewed) -> tuple[Cuts, ...]:
    families = range(len(year.families))
    arguments = [
        [(_best_case(year, settings, m, b, assignment), _flyable(year, m, b)) for b in families]
        for m, assignment in enumerate(state.latest)
    ]
    daily = solve_distinct(team, benders_cut, arguments)
    cuts = []
    for m, old in enumerate(state.cuts):
        rows = {(int(b), p.tobytes()): p for b, p in zip(old.family, old.prices, strict=True)}
        for twin in _twins(year, m):
            for b in families:
                prices = daily[twin][b] * year.crewing[m].days - _flight_pay(year, m, b)
                prices = np.where(_flyable(year, m, b), prices, 0)
                if (prices > 0).any():
                    rows[b, prices.tobytes()] = prices
        family = np.array([b for b, _ in rows], dtype=np.int64)
        cuts.append(Cuts(family, np.array(list(rows.values()))) if rows else old)
    return tuple(cuts)


def _twins(year: Year, month: int) -> list[int]:
    """The months whose cuts hold for this one. A large month's LP can afford only its own."""
    if not is_small(year.months[month]):
        return [month]

    def timetable(m: int) -> tuple[object, ...]:
        arrays = year.months[m].allowed, year.crewing[m].flight_minutes
        return year.legs[m], *(array.tobytes() for array in arrays)

    return [m for m in range(len(year.months)) if timetable(m) == timetable(month)]


def _solve_master(
    master: Year, team: Team, settings: Settings, state: Crewed
) -> tuple[float, Sequence[Ints]]:
    """A proven bound, and a plan that is good under the cuts so far."""
    if is_tiny(master):
        found = solve_outright(master)
        return found.bound, [plan.assignment for plan in found.plans] or state.latest
    team.load(master.months)
    pricing = open_lp = _price(master, team, settings)
    if len(master.limits.transfers):
        master = replace(master, limits=master.limits.after(state.transfers))
        pricing = _price(master, team, settings)
    brief = replace(settings, polish_rounds=1, seed=settings.seed + state.rounds + 1)
    try:
        fleeting = round_year(master, team, pricing, brief)
    except NoPlanError:
        return open_lp.bound, state.latest
    # Even if these months do not fit together, they may fit with those of other rounds.
    *_, fleeting = polish_year(master, team, pricing, brief, fleeting)
    return open_lp.bound, [plan.assignment for plan in fleeting.chosen]


def _price(year: Year, team: Team, settings: Settings) -> Pricing:
    for pricing in solve_lp(year, team, open_pricing(year, team), settings):
        if pricing.gap < _PRICING_GAP:
            break
    return pricing


def _choose(year: Year, state: Crewed, crewed: Sequence[CrewedMonth]) -> Crewed:
    """The best mix of all months paired so far."""
    pool = [[*old, new] for old, new in zip(state.plans, crewed, strict=True)]
    columns = [Column(m, c.profit, c.plan.hours) for m, month in enumerate(pool) for c in month]
    picks, blend = master_of(year, columns).choose(1e-9 * abs(state.profit), state.transfers)
    if blend.feasible and blend.profit > state.profit:
        for month, pick in zip(pool, picks, strict=True):
            month.insert(0, month.pop(pick))
        state = replace(state, transfers=blend.transfers, profit=blend.profit)
    return replace(state, plans=tuple(map(tuple, pool)))
