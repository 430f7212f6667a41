"""Compiled routines over flat arrays."""
