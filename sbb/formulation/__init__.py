"""The extended formulation: the columns and rows that strengthen a standard form."""
