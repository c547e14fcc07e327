"""Simulated faults, which a real fleet runs without."""
