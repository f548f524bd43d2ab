import pytest

from tests.airlines import regional, solve_here
from tfa_dist import write_instance


@pytest.fixture(scope="session")
def regional_plan():
    return solve_here(regional())


@pytest.fixture(scope="session")
def regional_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("regional")
    write_instance(regional(), folder)
    return folder


@pytest.fixture
def large_months(monkeypatch):
    """Send small months down the path of large ones: PDLP, and rounding fleet by fleet."""
    monkeypatch.setattr("tfa_dist.month.relaxing._SIMPLEX_OPTIONS", 0)
    monkeypatch.setattr("tfa_dist.month.rounding._FINISH_OPTIONS", 0)
