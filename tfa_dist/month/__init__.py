"""Solving one month (CGSP): its LP, its bound, and whole aircraft."""
