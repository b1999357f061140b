"""Failure rates too low to count: splitting, by sequential Monte Carlo. See docs/rare-events.md."""
