"""The separator, the cut pool, and a file for each family of cuts that is on by default.

sbb/search/cut_families.py lists the families in the order in which they run.
"""
