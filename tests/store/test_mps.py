"""The exported model."""

import highspy
import pytest

from tests.airlines import regional, shuttle, solve_here
from tfa_dist import Settings, what_if
from tfa_dist.model.building import build_year
from tfa_dist.store.mps import write_mps


def optimum_of(path, relaxed):
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "solve_relaxation": relaxed}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(path))
    highs.run()
    return highs.getInfo().objective_function_value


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
