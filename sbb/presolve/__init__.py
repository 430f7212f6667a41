"""From a core model to smaller ones with the same optimum, and the way back for points."""
