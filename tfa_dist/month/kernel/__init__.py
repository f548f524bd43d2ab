"""The compiled part of the month's LP. Only `arrays` can be imported without numba."""
