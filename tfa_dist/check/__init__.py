"""The product's own check of a plan. It reads tables only, and shares no code with the solver."""
