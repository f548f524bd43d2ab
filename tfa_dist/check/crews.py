"""The crews' part of the check: transfers, and every limit on hours."""

from collections.abc import Iterator, Mapping
from typing import Any

from tfa_dist.plan.results import Results


def transfer_cost(plan: Results) -> float:
    return 0.0 if plan.transfers is None else float(plan.transfers.cost.sum())


def crew_faults(plan: Results, hours: Mapping[tuple[str, int], float]) -> Iterator[str]:
    """`hours` has a value for every family and month."""
    settings, crews = plan.summary["settings"], plan.instance.crews
    count = dict(zip(crews.family, crews.crews, strict=True))
    if plan.transfers is not None:
        yield from _transfer_faults(plan, plan.transfers)
        for move in plan.transfers.itertuples():
            count[move.from_family] -= move.crews
            count[move.to_family] += move.crews

    slack = 1e-4 if plan.status == "lp" else 1e-6
    for crew in crews.itertuples():
        flown = [hours[crew.family, month] for month in range(1, 13)]
        if count[crew.family] < 0:
            yield f"{crew.family} gives away more crews than it has."
        for span, per_crew in (
            (1, crew.monthly_hours),
            (3, crew.three_month_hours),
            (12, crew.yearly_hours),
        ):
            limit = per_crew * count[crew.family]
            for first in range(13 - span):
                if sum(flown[first : first + span]) > limit + slack:
                    period = (
                        f"months {first + 1} to {first + span}"
                        if span > 1
                        else f"month {first + 1}"
                    )
                    yield f"{crew.family} flies more than its {limit:g} hours in {period}."
            if settings["allocation"] == "equal" and span > 1 and max(flown) > limit / span + slack:
                yield f"{crew.family} flies more than its equal share in some month."
        yield from _risk_faults(plan, crew, count[crew.family], sum(flown) - slack)


def _transfer_faults(plan: Results, transfers: Any) -> Iterator[str]:
    courses = {(c.from_family, c.to_family): c for c in plan.instance.transitions.itertuples()}
    for move in transfers.itertuples():
        name = f"The transfer from {move.from_family} to {move.to_family}"
        course = courses.pop((move.from_family, move.to_family), None)
        if course is None or not plan.summary["settings"]["transition"]:
            yield f"{name} is not on offer, or is listed twice."
            continue
        if not 0 <= move.crews <= course.max_crews:
            yield f"{name} moves {move.crews} crews, and at most {course.max_crews} may move."
        if move.crews % 1 and plan.summary["stopped"] == "finished":
            yield f"{name} moves part of a crew."
        value = plan.summary["crew_value_without_transfers"][move.from_family]
        due = move.crews * (course.training_cost + course.training_days / 365 * value)
        if abs(move.cost - due) > 1e-9 * abs(due) + 1e-6:
            yield f"{name} costs {due:.2f}, not {move.cost:.2f}."


def _risk_faults(plan: Results, crew: Any, count: float, flown: float) -> Iterator[str]:
    settings, table = plan.summary["settings"], plan.instance.availability
    tolerance = settings["family_risk_tolerance"].get(crew.family, settings["risk_tolerance"])
    outcomes = table[table.family == crew.family]
    if tolerance is None or outcomes.empty or not crew.crews:
        return
    overuse = outcomes.probability[outcomes.hours * count / crew.crews < flown].sum()
    if overuse > tolerance + 1e-9:
        yield f"{crew.family} is overused with probability {overuse:g}, above {tolerance:g}."
    risk: Any = plan.risk
    if abs(risk.overuse_probability[risk.family == crew.family].sum() - overuse) > 1e-9:
        yield f"risk misreports the overuse probability of {crew.family}."
