"""The short summary that ends a run."""

import calendar
import textwrap
from pathlib import Path

from tfa_dist.plan.advice import CAVEAT
from tfa_dist.report.headlines import STOPS, headlines, pairing_lines
from tfa_dist.store.runs import Plan
from tfa_dist.wording import estimate, listing, money


def summarise(plan: Plan, folder: Path) -> str:
    summary = plan.summary
    blocks = [aligned(headlines(summary))]
    if summary["stopped"] in STOPS:
        blocks.insert(0, f"{STOPS[summary['stopped']]}. To carry on, add resume={folder}")
    if plan.transfers is not None:
        moves = [
            f"Retrain {move.crews:g} crews from {move.from_family} to {move.to_family}, "
            f"for {money(move.cost)}."
            for move in plan.transfers.itertuples()
        ]
        blocks.append("\n".join(moves) or "No transfer pays for itself.")
    if plan.risk is not None:
        risks = (f"{row.family} {row.overuse_probability:.1%}" for row in plan.risk.itertuples())
        blocks.append(f"Probability of overuse: {', '.join(risks)}")
    if "pairing" in summary:
        blocks.append(aligned(pairing_lines(summary["pairing"])))
    if plan.uncovered_legs is not None and len(plan.uncovered_legs):
        blocks.append(f"In no pairing: {listing(list(plan.uncovered_legs.leg.unique()))}.")
    if plan.assignment is not None and (dropped := (plan.assignment.fleet == "").sum()):
        legs = len(plan.assignment)
        blocks.append(f"Legs left unflown, counted once a month: {dropped} of {legs}")
    blocks.append(_hours_per_crew(plan))
    if advice := summary.get("advice"):
        lines = (textwrap.fill(s, 100, subsequent_indent="  ") for s in [*advice, CAVEAT])
        blocks.append("\n".join(lines))
    blocks.append(f"Files:  {folder}\nReport: {folder / 'report.html'}")
    return "".join(f"\n{block}\n" for block in blocks if block)


def aligned(lines: list[tuple[str, str]]) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join(f"{label:{width}}  {value}" for label, value in lines)


def _hours_per_crew(plan: Plan) -> str:
    if plan.crew_hours is None or plan.crew_value is None:
        return ""
    months = "".join(f"{name:>5}" for name in calendar.month_abbr[1:])
    lines = [("Hours per crew", f"{months}   Year  Crew value")]
    for crew in plan.crew_value.itertuples():
        hours = plan.crew_hours.hours_per_crew[plan.crew_hours.family == crew.family]
        cells = "".join(f"{each:5.0f}" for each in hours)
        value = estimate(crew.yearly_value_with_monthly, crew.error)
        lines.append((crew.family, f"{cells}{hours.sum():7.0f}  {value:>10}"))
    return aligned(lines)
