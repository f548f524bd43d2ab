"""The paper's model, as arrays and matrices. Nothing is solved here."""
