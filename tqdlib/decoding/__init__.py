"""Matching engines and decoders. They are given syndromes, never errors."""
