"""The undecomposed model as an MPS file, for any other solver."""

from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import highspy
import numpy as np

from tfa_dist.errors import InputError
from tfa_dist.model.undecomposed import join_months
from tfa_dist.model.year import Year
from tfa_dist.solvers import load
from tfa_dist.units import MONTHS


def write_mps(year: Year, month: int | None, path: Path) -> tuple[int, int]:
    """Write the year, or one month with its own limits alone. Returns rows and columns."""
    if month is not None and month not in MONTHS:
        raise InputError(f"export.month cannot be {month}. Give a month from 1 to 12.")
    months = range(len(MONTHS)) if month is None else [month - 1]
    model = join_months(year, months, year.limits if month is None else None)
    rows, columns = [], []
    for m, part in zip(months, model.parts, strict=True):
        legs, pairs = year.legs[m], zip(*part.network.options, strict=True)
        options = [(legs[leg], year.fleets[f]) for leg, f in pairs]
        keys = {"cover": legs, "unflown": legs, "aircraft": year.fleets, "x": options}
        for group, rows_of in part.rows.items():
            if group == "resources":
                rows += [_name(name, m + 1, key) for name, key in year.row_names]
            else:
                rows += [_name(group, m + 1, key) for key in keys.get(group, range(len(rows_of)))]
        for group, own in part.columns.items():
            columns += [_name(group, m + 1, key) for key in keys.get(group, range(len(own)))]
    if month is None:
        families, offer = year.families, year.limits.transfers
        for link in year.limits.links:
            name, key = year.row_names[link.row]
            rows.append(_name(name, link.months.start + 1, link.months.stop, key))
        courses = zip(offer.source, offer.destination, strict=True)
        columns += [_name("v", families[a], families[b]) for a, b in courses]

    full, used = model.program, np.flatnonzero(model.program.upper > 0)
    matrix = full.matrix[:, used]
    program = replace(full, cost=-full.cost[used], upper=full.upper[used], matrix=matrix)
    highs = load(program, model.whole[used])
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    named = highs.getLp()
    named.row_names_, named.col_names_ = rows, [columns[index] for index in used]
    highs.passModel(named)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise InputError(f"{path} cannot be written.")
    return len(rows), len(used)


def _name(kind: str, *keys: object) -> str:
    """MPS names hold no spaces, so the user's names are percent-encoded."""
    parts = (part for key in keys for part in (key if isinstance(key, tuple) else [key]))
    return f"{kind}[{','.join(quote(str(part), safe='') for part in parts)}]"
