"""Answers beyond the optimum: duals, further points, and the check of any solver's point."""
