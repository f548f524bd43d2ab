"""The value in one cell, in the ways that people and spreadsheets write it."""
