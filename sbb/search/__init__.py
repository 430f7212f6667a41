"""Branch-and-bound: the node loop, the node queue, branching and the status."""
