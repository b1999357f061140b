"""Graphs and exact matchers. Nothing here knows any physics."""
