"""The names of a run's figures."""

from tqdlib.analysis.registry import figure_captions as figure_captions
from tqdlib.paper.products import PAPER_CAPTIONS as PAPER_CAPTIONS
