"""A run's headline figures, for the terminal and the report alike."""

import calendar
from typing import Any

from tfa_dist.wording import UNMEASURABLE, estimate, money, percent

STOPS = {
    "time_limit": "The time limit ended the run",
    "interrupted": "The run was interrupted",
    "failed": "A failure ended the run",
}


def headlines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Labels and values. Each bound follows the profit that it bounds."""
    pairing = summary.get("pairing")
    label = "Profit, at empirical crew costs" if pairing else "Profit"
    if summary["status"] == "lp":
        label = "LP profit, estimated" if summary["profit_is_estimate"] else "LP profit"
    lines = [
        (label, money(summary["profit"])),
        ("Proven upper bound", money(summary["upper_bound"])),
        ("Gap" if summary.get("profit_is_estimate") else "Proven gap", percent(summary["gap"])),
    ]
    if equal := summary["equal_allocation"]:
        lines.append(("Gain over equal allocation", _gain(equal)))
    return lines


def pairing_lines(pairing: dict[str, Any]) -> list[tuple[str, str]]:
    lines = [("Profit, with the pairings' cost", money(pairing["profit"]))]
    if "upper_bound" in pairing:
        lines += [
            ("Proven upper bound on that", money(pairing["upper_bound"])),
            ("Its proven gap", percent(pairing["gap"])),
            ("Gain over fleet first", money(pairing["profit"] - pairing["fleet_first_profit"])),
        ]
    return [
        *lines,
        ("Pairing cost", money(pairing["cost"])),
        ("Empirical estimate of it", money(pairing["empirical_cost"])),
        ("Gap to the pairing LP", percent(pairing["gap_to_lp"])),
        (
            "Uncovered legs",
            f"{pairing['uncovered_legs']:,}, priced at {money(pairing['uncovered_cost'])}",
        ),
    ]


def _gain(equal: dict[str, Any]) -> str:
    if equal["status"] == "feasible":
        error = equal.get("error", 0.0)  # runs of format version 1 have none
        if error >= 1 and equal["gain"] <= error:
            return UNMEASURABLE
        return (
            f"{estimate(equal['gain'], error)} ({percent(equal['relative_gain'])}), LP against LP"
        )
    if equal["status"] == "infeasible":
        return f"equal allocation is infeasible in {calendar.month_name[equal['month']]}"
    return "unknown: equal allocation is on the edge of infeasibility"
