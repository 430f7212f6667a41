"""Passes from model to model, and the standard form."""
