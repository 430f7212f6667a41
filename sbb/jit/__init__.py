"""Compile the modules that end in `_kernel.py`, and load their machine code."""
