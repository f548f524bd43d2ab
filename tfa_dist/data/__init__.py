"""An airline's tables, their schema, and what-if changes. No file is read here."""
