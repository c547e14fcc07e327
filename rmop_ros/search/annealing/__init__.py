"""Ruin and recreate on the worst case itself, for additive rewards."""
