"""A linear or quadratic program, in the form that every solver here takes."""

from dataclasses import dataclass

from scipy import sparse

from tfa_dist.units import Floats


@dataclass(frozen=True)
class Program:
    """Minimise cost @ x, with row_lower <= matrix @ x <= row_upper and 0 <= x <= upper."""

    cost: Floats
    upper: Floats
    matrix: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    curvature: Floats | None = None  # adds curvature @ x**2 / 2 to the cost
