"""The year as one model (BMP): solved whole when it is tiny, and exported at any size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from tfa_dist.model.blocks import formulate
from tfa_dist.model.formulation import Formulation
from tfa_dist.model.limits import Limits
from tfa_dist.model.month import ResourceCosts
from tfa_dist.model.network import build_network
from tfa_dist.model.program import Program
from tfa_dist.model.year import Year
from tfa_dist.units import Mask


@dataclass(frozen=True)
class Undecomposed:
    """Minimises cost less profit, in money. The columns are each month's, then the transfers."""

    parts: list[Formulation]
    program: Program
    whole: Mask


def join_months(year: Year, months: Sequence[int], limits: Limits | None) -> Undecomposed:
    """These months side by side, tied together by the linking rows of `limits` if it is given."""
    cap = year.limits.monthly_cap
    unscaled = (replace(year.months[m], money_scale=1.0, hour_scale=1.0) for m in months)
    free = ResourceCosts.flat(0 * cap, cap)
    parts = [formulate(m, build_network(m), free, m.optional, elastic=False) for m in unscaled]
    cost, upper, row_lower, row_upper = (
        np.concatenate([getattr(part.program, name) for part in parts])
        for name in ("cost", "upper", "row_lower", "row_upper")
    )
    matrix = sparse.block_diag([part.program.matrix for part in parts], format="csc")
    whole = np.concatenate([part.whole for part in parts])
    if limits is not None:
        links = [
            sparse.csr_array(1.0 * limits.covers[:, m]) @ p.program.matrix[p.rows["resources"]]
            for m, p in zip(months, parts, strict=True)
        ]
        moves = sparse.csc_array(-limits.per_unit @ limits.net)
        matrix = sparse.block_array([[matrix, None], [sparse.hstack(links), moves]], format="csc")
        cost, upper = np.r_[cost, limits.transfers.cost], np.r_[upper, limits.transfers.most]
        row_lower = np.r_[row_lower, np.full(len(limits.links), -np.inf)]
        row_upper = np.r_[row_upper, limits.available]
        whole = np.r_[whole, np.ones(len(limits.transfers), dtype=bool)]
    program = Program(cost, upper, sparse.csc_array(matrix), row_lower, row_upper)
    return Undecomposed(parts, program, whole)
