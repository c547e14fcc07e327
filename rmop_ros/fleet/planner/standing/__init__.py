"""A fleet that stays up, and takes one mission after another."""
