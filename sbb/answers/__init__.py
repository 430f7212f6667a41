"""Answers beyond the optimum: duals, further points, conflicts, and the check of a point."""
