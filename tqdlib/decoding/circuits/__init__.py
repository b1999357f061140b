"""Decoders for circuits. They know the circuit and its noise, and of a shot only its detectors."""
