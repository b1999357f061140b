"""Intervals and threshold fits: tables in, tables out."""
