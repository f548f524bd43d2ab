"""Solving the year: the master (CGMP), ADMM, the choice of plans and the Benders loop."""
