"""Save a search to a file, and go on from one. docs/parallel.md describes the format."""
