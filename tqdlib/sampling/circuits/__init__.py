"""Experiments that sample a circuit: the built-in `ccz`, files, and functions of users."""
