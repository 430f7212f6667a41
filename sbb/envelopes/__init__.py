"""Ranges and convex envelopes of subexpressions in a few inputs."""
