"""The incumbent, the primal heuristics and their schedule."""
