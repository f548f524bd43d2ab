"""The year as one model (BMP): solved outright when it is small, and exported at any size."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from tfa_dist.model.blocks import formulate
from tfa_dist.model.joined import NO_COLUMN, JoinedMonths
from tfa_dist.model.limits import YEAR, Limits
from tfa_dist.model.month import UNFLOWN
from tfa_dist.model.month_cost import CostRows
from tfa_dist.model.network import build_network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.units import Floats


def join_months(year: Year, months: Sequence[int]) -> JoinedMonths:
    """Put these months, counted from 0, side by side under their own monthly limits alone."""
    parts = []
    for m in months:
        month = replace(year.months[m], money_scale=1.0, hour_scale=1.0)
        cap = year.limits.monthly_cap[m]
        free = ResourceCosts.flat(np.zeros_like(cap), cap)
        parts.append(formulate(month, build_network(month), free, month.optional, elastic=False))
    return JoinedMonths.of(parts)


def undecomposed(year: Year) -> JoinedMonths:
    """Build the year's model: all months, their linking constraints, and the nonlinear costs.

    After the months' own come the columns `decisions`, and the rows `links` and `offers`.
    """
    model = _with_links(join_months(year, range(YEAR)), year.limits)
    for cost in year.costs:
        model = cost.add_to(model)
    for m, month in enumerate(year.months):
        if month.own_cost:
            model = _with_own_cost(model, m, month.own_cost.rows(month.charge), month.charge)
    return model


def _with_own_cost(model: JoinedMonths, m: int, rows: CostRows, charge: Floats) -> JoinedMonths:
    """State month `m`'s own cost by these rows, in place of the `charge` on its options."""
    columns = model.option_columns(m)[:, :UNFLOWN].ravel()
    options = np.flatnonzero(columns != NO_COLUMN)
    shape = len(columns), len(model.integer)
    placed = sparse.csr_array((np.ones(len(options)), (options, columns[options])), shape=shape)
    uncharged = replace(model.program, cost=model.program.cost - charge.ravel() @ placed)
    name, endless = f"own cost {m + 1}", np.full(len(rows.cost), np.inf)
    model = replace(model, program=uncharged).with_columns(name, rows.cost, endless, integer=False)
    return model.with_rows(name, sparse.hstack([rows.on_x @ placed, rows.on_u]), rows.upper)


def _with_links(model: JoinedMonths, limits: Limits) -> JoinedMonths:
    """Add the decisions v, and the rows: use in a window <= what is available + what v adds."""
    decisions = limits.decisions
    use = sparse.hstack(
        [
            sparse.csr_array(limits.covers[:, m].astype(float))
            @ part.program.matrix[part.rows["resources"]]
            for m, part in enumerate(model.parts)
        ]
    )
    model = model.with_columns("decisions", decisions.cost, decisions.most, integer=True)
    links = sparse.hstack([use, sparse.csr_array(-limits.gains)])
    model = model.with_rows("links", links, limits.available)
    matrix, upper = decisions.constraints
    no_use = sparse.csr_array((len(upper), use.shape[1]))
    return model.with_rows("offers", sparse.hstack([no_use, sparse.csr_array(matrix)]), upper)
