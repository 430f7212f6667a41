"""Upper bounds: the local solver and the heuristics."""
