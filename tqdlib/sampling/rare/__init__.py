"""Failure rates too low to count: splitting, by sequential Monte Carlo."""
