"""Figures: tables in, figures out. Importing this package loads no matplotlib."""
