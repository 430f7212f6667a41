"""The LP relaxation, its safe dual bounds, and all that drives HiGHS."""
