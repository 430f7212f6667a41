"""Ranges and convex envelopes of subexpressions in a few inputs.

The LP relaxes a model term by term, which loses much where a variable occurs in several terms.
This package treats such a sum of terms as one function of its inputs.
"""
