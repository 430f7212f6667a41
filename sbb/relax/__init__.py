"""Lower bounds: the linear relaxation and what tightens it."""
