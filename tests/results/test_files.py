"""Run folders, checkpoints, exports and reports."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import highspy
import pandas as pd
import pytest

from tests.airlines import regional, shuttle, solve_here
from tfa_dist import InputError, Settings, check_plan, read_instance, read_plan, what_if
from tfa_dist.instance.economics import build_year
from tfa_dist.results.checkpoint import read_checkpoint
from tfa_dist.results.export import write_mps
from tfa_dist.run import Run
from tfa_dist.year.search import Driver
from tfa_dist.year.team import SerialTeam

STORED = Path(__file__).parents[1] / "stored"


def optimum_of(path, relaxed):
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "solve_relaxation": relaxed}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(path))
    highs.run()
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_run_reads_back_as_it_was_written(regional_plan, tmp_path, format):
    regional_plan.write(tmp_path, {"csv": "parquet", "parquet": "csv"}[format])
    regional_plan.write(tmp_path, format)
    assert [path.suffix for path in tmp_path.glob("assignment.*")] == [f".{format}"]
    again = read_plan(tmp_path)
    assert again.summary == regional_plan.summary
    for name in ("assignment", "crew_hours", "aircraft", "crew_value", "fleet_value", "iterations"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(regional_plan, name))
    assert check_plan(again) == []


def test_hostile_names_stay_text(tmp_path):
    names = {"leg": ["=1+1", "NA"]}
    instance = shuttle(
        fleets={"fleet": ["<b>", "007"], "family": ["</script><i>", "320"]},
        crews={"family": ["</script><i>", "320"]},
        legs=names,
        demand={"leg": names["leg"] * 12},
    )
    plan = solve_here(instance)
    plan.write(tmp_path)
    assert "\n1,'=1+1,<b>\n" in (tmp_path / "assignment.csv").read_text()
    assert read_plan(tmp_path).assignment.equals(plan.assignment)
    assert solve_here(read_instance(tmp_path / "instance")).profit == plan.profit
    body = (tmp_path / "report.html").read_text().partition("<body>")[2]
    assert "&lt;b&gt;" in body
    assert not re.search(r"<b>|<i>|\\u003c[bi]\\u003e", body)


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
    ("crew", "aircraft", "expected"),
    [
        (0, 0, ["II", "hire", ""]),
        (1e9, 0, ["III", "retire", ""]),
    ],
)
def test_thresholds_set_the_quadrants(crew, aircraft, expected):
    instance = shuttle(crews={"yearly_hours": [100, 1000]}, fleets={"aircraft": [2, 2]})
    plan = solve_here(instance, crew_threshold=crew, aircraft_threshold=aircraft)
    assert plan.fleet_value[["quadrant", "advice", "retrain_to"]].iloc[0].tolist() == expected


def test_idle_crews_are_pointed_to_the_scarce_family():
    plan = solve_here(shuttle(crews={"yearly_hours": [100, 1000]}, fleets={"aircraft": [2, 2]}))
    assert plan.crew_value.yearly_value.tolist() == pytest.approx([100 * 3000, 0])
    assert "Retrain the crews that this frees toward Wide." in plan.summary["advice"][1]


@pytest.mark.parametrize("changes", [{}, {"three_month_hours": 232, "optional_cover": True}])
def test_the_exported_year_has_the_products_lp_value(tmp_path, changes):
    instance = what_if(regional(), **changes)
    write_mps(build_year(instance, Settings()), None, tmp_path / "year.mps")
    expected = solve_here(instance, integer=False).profit
    assert optimum_of(tmp_path / "year.mps", relaxed=True) == pytest.approx(expected, rel=1e-6)


def test_an_exported_month_is_whole_and_free_of_yearly_limits(tmp_path):
    year = build_year(
        shuttle(crews={"monthly_hours": [15, 100], "yearly_hours": [1, 1000]}), Settings()
    )
    write_mps(year, 3, tmp_path / "march.mps")
    assert "x[3,out,Big]" in (tmp_path / "march.mps").read_text()
    assert optimum_of(tmp_path / "march.mps", relaxed=False) == pytest.approx(20 * 8_000)
    assert optimum_of(tmp_path / "march.mps", relaxed=True) == pytest.approx(
        20 * 8_000 + 15 * 3_000
    )


@pytest.mark.parametrize("folder", sorted(STORED.iterdir()), ids=lambda folder: folder.name)
def test_runs_and_checkpoints_of_every_format_version_open(folder):
    plan, checkpoint = read_plan(folder), read_checkpoint(folder)
    assert check_plan(plan) == []
    run = Run(plan.instance, checkpoint.settings, checkpoint.state)
    run.search(Driver(SerialTeam()), lambda _: None)
    assert run.plan().profit == pytest.approx(plan.profit)
    assert run.plan().assignment.equals(plan.assignment)


@pytest.mark.parametrize(
    ("file", "read"), [("summary.json", read_plan), ("checkpoint/state.json", read_checkpoint)]
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, file, read):
    run = shutil.copytree(STORED / "version-1", tmp_path / "run")
    (run / file).write_text(
        json.dumps(json.loads((run / file).read_text()) | {"format_version": 99})
    )
    with pytest.raises(InputError, match=r"format version 99.*Upgrade"):
        read(run)
    (run / file).write_text("{")
    with pytest.raises(InputError, match="damaged"):
        read(run)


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
