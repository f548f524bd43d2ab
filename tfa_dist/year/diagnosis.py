"""Quick proofs that a timetable cannot be flown, each with its cause and a remedy."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from tfa_dist.model.limits import UNLIMITED, YEAR, Window
from tfa_dist.model.month import Month
from tfa_dist.model.year import Year
from tfa_dist.month.shortage import Shortage, find_shortage
from tfa_dist.units import DAY, MONTHS, Floats, Mask
from tfa_dist.wording import listing, name_months
from tfa_dist.year.infeasibility import (
    DROP_LEGS,
    by_months,
    describe_shortages,
    infeasible,
    more_crews,
)

_BANS = "fleets.max_block_minutes, leg_fleets.allowed and station_fleets.allowed"


def diagnose(year: Year, *, thorough: bool = False) -> None:
    """Raise InfeasibleError if counting proves it. `thorough` also solves each timetable's LP."""
    checks = product(range(len(MONTHS)), (_out_of_reach, _no_type_throughout, _unbalanced))
    findings = by_months((m, finding) for m, check in checks for finding in check(year, m))
    if not findings:
        findings += describe_shortages(year, _missing_aircraft(year, thorough))
    findings += _missing_hours(year)
    if findings:
        raise infeasible(findings)


def month_short_of_hours(year: Year) -> int | None:
    """Return the month that counting proves to lack the most hours under its own limit, or None."""
    groups, needed = _least_hours(year)
    short = needed - groups @ year.limits.monthly_cap[:, : len(year.families)].T
    return int(short.max(axis=0).argmax()) if short.max() > 1e-6 else None


def _out_of_reach(year: Year, m: int) -> Iterator[str]:
    """Yield a finding for each leg of month `m` that must be flown, but that no type may fly."""
    month = year.months[m]
    for leg in np.flatnonzero(~month.optional & ~month.allowed.any(axis=1)):
        block = year.pairing_data[m].arrival[leg] - month.departure[leg]
        yield (
            f"no type can fly leg {year.legs[m][leg]} ({block} minutes). Check its times, "
            f"{_BANS}, or {DROP_LEGS}."
            if not year.fixed[m][leg]
            else f"leg {year.legs[m][leg]} is fixed to a type that may not fly it. "
            f"Check current.fixed, {_BANS}."
        )


def _no_type_throughout(year: Year, m: int) -> Iterator[str]:
    """Name the required through flights that have a type for each leg, but none for all."""
    month = year.months[m]
    inbound, outbound = (legs.tolist() for legs in month.through_legs)
    onward = dict(zip(inbound, outbound, strict=True))
    for first in sorted(set(inbound) - set(outbound)):
        legs = [first]
        while legs[-1] in onward:
            legs.append(onward[legs[-1]])
        allowed = month.allowed[legs]
        needed = ~month.optional[legs]
        if needed.any() and allowed[needed].any(axis=1).all() and not allowed.all(axis=0).any():
            yield (
                f"no one type may fly all of {listing([year.legs[m][leg] for leg in legs])}, "
                f"which are a through flight. Check legs.through, current.fixed, {_BANS}, "
                f"or {DROP_LEGS}."
            )


def _unbalanced(year: Year, m: int) -> Iterator[str]:
    """Yield a finding if a station's departures and arrivals in month `m` cannot be equal."""
    month = year.months[m]
    required, stations = ~month.optional, month.stations
    leaving = np.bincount(month.origin, minlength=stations)
    arriving = np.bincount(month.destination, minlength=stations)
    must_leave = np.bincount(month.origin[required], minlength=stations)
    must_arrive = np.bincount(month.destination[required], minlength=stations)
    short, over = np.flatnonzero(must_leave > arriving), np.flatnonzero(must_arrive > leaving)
    period = "a day" if month.period == DAY else "a week"
    counts = [
        f"station {year.stations[s]} has more departures than arrivals "
        f"({must_leave[s]} against {arriving[s]} {period})"
        for s in short
    ] + [
        f"station {year.stations[s]} has more arrivals than departures "
        f"({must_arrive[s]} against {leaving[s]} {period})"
        for s in over
    ]
    if counts:
        missing = "the missing legs"
        if len(short) == len(over) == 1:
            missing = f"a leg from {year.stations[over[0]]} to {year.stations[short[0]]}"
        yield f"{listing(counts, most=10)}. Add {missing}, or {DROP_LEGS}."


def _missing_aircraft(year: Year, thorough: bool) -> dict[int, Shortage]:
    """Find the months that lack aircraft whatever the crews' limits, and what each lacks.

    A month's LP is solved only if counting shows a lack, or if `thorough`. Months that share their
    timetable and their aircraft are solved once.
    """
    found: dict[tuple[object, ...], Shortage | None] = {}
    shortages = {}
    for m, month in enumerate(year.months):
        timetable = (
            year.legs[m],
            *(a.tobytes() for a in (month.allowed, month.optional, month.aircraft)),
            month.side_constraints.names,
        )
        if timetable not in found:
            suspect = month.legs and (thorough or _least_aircraft(month) > month.aircraft.sum())
            endless = np.full(year.limits.rows, UNLIMITED)
            found[timetable] = find_shortage(month, endless) if suspect else None
        shortage = found[timetable]
        if shortage:
            shortages[m] = shortage
    return shortages


def _least_aircraft(month: Month) -> int:
    """Count the aircraft that the month needs if they are one pool, with the shortest turns."""
    ready = month.ready.min(axis=1, where=month.allowed, initial=month.ready.max())
    if month.optional.any():  # the other legs need not balance, so count just those in the air
        change = np.zeros(month.period, dtype=np.int64)
        np.add.at(change, month.departure[~month.optional], 1)
        np.add.at(change, ready[~month.optional] % month.period, -1)
        return int((ready[~month.optional] // month.period).sum() + change.cumsum().max())
    pool = replace(month, ready=ready[:, None], aircraft=month.aircraft[:1])
    return int(pool.aircraft_used(np.zeros(month.legs, dtype=np.int64))[0])


def _missing_hours(year: Year) -> list[str]:
    """List the groups of families that lack hours for the legs that no other family can fly."""
    limits, families = year.limits.at_most, np.arange(len(year.families))
    windows = [limits.windows(span) for span in (YEAR, 3, 1)]
    allowed = {w: limits.allowed(w)[families] for alike in windows for w in alike}
    findings = []
    for group, hours in zip(*_least_hours(year), strict=True):
        for alike in windows:
            figures = [(hours[list(w)].sum(), allowed[w][group].sum(), w) for w in alike]
            needed, held, months = max(figures, key=lambda each: each[0] - each[1])
            if needed > held + 1e-6:
                findings.append(_short_of_hours(year, group, months, needed, held))
                break
    return findings


def _least_hours(year: Year) -> tuple[Mask, Floats]:
    """Find the hours that some groups of families must fly, because no other family can.

    Returns:
        The groups, largest first, as a mask of groups by families; and their hours, as groups by
        months. The groups are each family alone, all together, and those that may fly some leg.
    """
    families = np.arange(len(year.families))
    able = [month.allowed @ (month.family[:, None] == families) for month in year.months]
    alone, everyone = np.eye(len(families), dtype=bool), np.ones(len(families), dtype=bool)
    distinct = np.array(sorted({*map(tuple, np.vstack([*able, alone, everyone]).tolist())}))
    groups = sorted(distinct[distinct.any(axis=1)], key=lambda group: -group.sum())
    hours = [
        [_hours_of(m, a, group) for m, a in zip(year.months, able, strict=True)] for group in groups
    ]
    return np.array(groups), np.array(hours)


def _hours_of(month: Month, able: Mask, group: Mask) -> float:
    """Sum the least hours of the month's required legs that only this `group` can fly.

    `able` marks the families that may fly each leg, as legs by families. `group` marks families.
    """
    theirs = ~month.optional & able.any(axis=1) & ~able[:, ~group].any(axis=1)
    return float(month.hours.min(axis=1, where=month.allowed, initial=np.inf)[theirs].sum())


def _short_of_hours(year: Year, group: Mask, months: Window, needed: float, held: float) -> str:
    """Say that a `group` of families must fly `needed` hours in `months`, but may fly `held`."""
    limits, members = year.limits, np.flatnonzero(group)
    largest = int(members[limits.units.sum(axis=0)[members].argmax()])
    names = listing([year.families[family] for family in members], most=10)
    period = "the year" if len(months) == YEAR else name_months(months)
    spent = limits.spent[members].sum() if len(months) == YEAR else 0
    beyond = f" beyond the {spent:,.1f} of crews.hours_spent" if spent else ""
    short = math.floor(10 * (needed - held) + 1e-6) / 10
    return (
        f"In {period}, the crews of {names} are at least {short:,.1f} flight hours short: "
        f"legs that only they can fly take {needed:,.1f} hours, and they may fly {held:,.1f}"
        f"{beyond}. {more_crews(year, largest, needed - held, limits.rate(len(months)))}"
    )
