"""Our results held against those of arXiv:2604.02033; see docs/results.md."""
