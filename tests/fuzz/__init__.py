"""Seeded hunts for wrong answers."""
