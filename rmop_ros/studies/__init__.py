"""Many runs at once: comparisons, trials of a plan, and the paper's experiments."""
