"""Scripts that measure sbb. docs/benchmarks.md has their results."""
