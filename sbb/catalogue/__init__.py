"""Reformulations and relaxations by name. docs/reformulation.md lists them; a solve uses none."""
