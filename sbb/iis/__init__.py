"""Why a model is infeasible: an irreducible infeasible subset, found by solves of its parts."""
