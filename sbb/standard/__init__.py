"""The standard form: linear rows, and one defining term for each auxiliary column."""
