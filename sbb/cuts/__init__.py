"""The separator, the cut pool, and a file for each family of cuts."""
