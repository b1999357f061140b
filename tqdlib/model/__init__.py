"""The physics: lattice, cup products, noise, winding and twisted errors."""
