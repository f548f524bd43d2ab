"""A run's report."""

import re
from dataclasses import replace

import pytest


def test_the_report_has_its_sections_and_fetches_nothing(regional_plan, tmp_path):
    regional_plan.write(tmp_path)
    head, _, body = (tmp_path / "report.html").read_text().partition("<body>")
    assert re.findall("<h2>(.*?)</h2>", body) == [
        "Advice",
        "Hours per crew, by month",
        "Hours per crew, over the year",
        "Gain over equal allocation",
        "What one more crew is worth",
        "What one more aircraft is worth",
        "How crews and aircraft match",
        "Aircraft in use",
        "Convergence",
    ]
    assert "marginal LP values" in body
    assert not re.search(r"<(script|link|img)[^>]* (src|href)=", head[:3000] + body)


@pytest.mark.parametrize(
    ("gain", "error", "shown"),
    [
        (196_938.4, 0, "196,938"),
        (196_938.4, 2_000, "197,000"),
        (196_938.4, 60_000, "200,000"),
        (196_938.4, 200_000, "none that can be measured"),
    ],
)
def test_a_gain_is_shown_to_the_digits_that_hold(regional_plan, tmp_path, gain, error, shown):
    equal = regional_plan.summary["equal_allocation"] | {"gain": gain, "error": error}
    values = regional_plan.crew_value.assign(yearly_value_with_monthly=gain, error=error)
    summary = regional_plan.summary | {"equal_allocation": equal}
    replace(regional_plan, summary=summary, crew_value=values).write(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert f"<dd>{shown}" in page
    assert ("and Wide: none that can be measured" in page) == (error > gain)
