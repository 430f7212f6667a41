"""The region tree, branching, the node loop and the verdict."""
