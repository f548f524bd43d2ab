"""report.html: the answers first, then the evidence."""

import pandas as pd

from tfa_dist.plan.advice import CAVEAT
from tfa_dist.plan.results import Results
from tfa_dist.report import charts
from tfa_dist.report.headlines import STOPS, headlines, pairing_lines
from tfa_dist.report.page import Page
from tfa_dist.wording import UNMEASURABLE, listing


def render_report(plan: Results) -> str:
    page, summary = Page("Fleet and crew plan"), plan.summary
    if summary["stopped"] in STOPS:
        page.note(f"{STOPS[summary['stopped']]}, so this is the best that was found by then.")
    if plan.assignment is None:
        page.note("There is no whole-aircraft plan here. Hours are the LP's allocation.")
    page.figures(headlines(summary))
    if "advice" in summary:
        page.section("Advice")
        page.bullets(summary["advice"])
        page.note(CAVEAT)
    for add in (_hours, _extensions, _values, _aircraft, _pairings):
        add(page, plan)
    if plan.iterations is not None and len(plan.iterations):
        page.section("Convergence", "No plan can earn more than the proven bound.")
        page.chart(charts.convergence(plan.iterations))
    return page.html()


def _hours(page: Page, plan: Results) -> None:
    if plan.crew_hours is None:
        return
    crews = plan.instance.crews
    page.section("Hours per crew, by month")
    rows = -(-len(crews) // charts.PANELS_PER_ROW)
    page.chart(charts.monthly_hours(plan.crew_hours), 100 + 200 * rows)
    page.section("Hours per crew, over the year", "A family at its limit holds the airline back.")
    page.chart(charts.yearly_hours(plan.crew_hours, crews), 280)
    equal = plan.summary["equal_allocation"]
    if equal and equal["status"] == "feasible" and equal["gain"] > equal.get("error", 0):
        page.section(
            "Gain over equal allocation",
            "Equal allocation gives every month a twelfth of the year's hours.",
        )
        page.chart(charts.gain(equal), 190)


def _extensions(page: Page, plan: Results) -> None:
    if plan.transfers is not None:
        page.section("Crew transfers", "" if len(plan.transfers) else "None pays for itself.")
        if len(plan.transfers):
            page.table(plan.transfers)
    if plan.risk is not None:
        page.section("Risk", "The chance that a family has fewer hours than the plan takes.")
        page.table(plan.risk)


def _values(page: Page, plan: Results) -> None:
    if plan.crew_value is None or plan.fleet_value is None:
        return
    crews, slight = _measurable(plan.crew_value, "family", "yearly_value_with_monthly")
    page.section("What one more crew is worth", slight)
    page.chart(charts.crew_values(crews), 280)
    fleets, slight = _measurable(plan.fleet_value, "fleet", "yearly_value")
    page.section("What one more aircraft is worth", slight)
    page.chart(charts.aircraft_values(fleets, crews.family), 300)
    page.section("How crews and aircraft match", "Beyond a dashed line, a resource is scarce.")
    page.chart(charts.quadrants(fleets, crews, plan.summary["thresholds"]), 460)


def _measurable(table: pd.DataFrame, name: str, value: str) -> tuple[pd.DataFrame, str]:
    """The table with zeros for the values that are within their error, and a note of those."""
    slight = (table[value] > 0) & (table[value] <= table.get("error", 0))
    table = table.copy()
    table.loc[slight, table.filter(like="yearly_value").columns] = 0.0
    return table, f"For {listing(list(table[name][slight]))}: {UNMEASURABLE}." * bool(slight.any())


def _aircraft(page: Page, plan: Results) -> None:
    if plan.aircraft is not None:
        page.section("Aircraft in use", "Used, of those available.")
        page.chart(charts.aircraft_use(plan.aircraft), 100 + 24 * len(plan.instance.fleets))


def _pairings(page: Page, plan: Results) -> None:
    if plan.pairing_costs is None or plan.uncovered_legs is None:
        return
    page.section("Crew pairings")
    page.figures(pairing_lines(plan.summary["pairing"]))
    page.chart(charts.pairing_costs(plan.pairing_costs), 300)
    if len(plan.uncovered_legs):
        page.note("These legs are in no pairing. Their price is part of the pairing cost.")
        months = plan.uncovered_legs.groupby(["leg", "family"]).month
        page.table(months.agg(lambda each: " ".join(map(str, each))).reset_index(name="months"))
