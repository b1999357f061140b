"""Monte Carlo sampling: a cell and a seed in, counts out."""
