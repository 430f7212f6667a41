"""Domain propagation: the bounds of a node, and the techniques that tighten them."""
