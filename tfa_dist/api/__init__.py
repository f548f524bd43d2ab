"""Whole jobs, which the command and Python callers share."""
