"""Cores, thread pools and child processes."""
