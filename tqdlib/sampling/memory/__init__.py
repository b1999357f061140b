"""The experiment `memory`: the paper's torus under phenomenological noise."""
