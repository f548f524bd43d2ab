"""A search's result as tables and figures."""
