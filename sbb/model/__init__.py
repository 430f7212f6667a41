"""The expression graph, the model, and the feasibility check."""
