"""Occupancy maps, and the graph of their free space."""
