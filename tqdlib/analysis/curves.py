"""The points of one family of curves, as arrays."""

from dataclasses import dataclass

import numpy as np

from tqdlib.arrays import Bits, Floats


@dataclass(frozen=True)
class Curves:
    """Failure counts against p for several sizes, sorted by size and then by p.

    Counts are floats, since a table of rates implies fractional ones.
    """

    L: Floats
    p: Floats
    shots: Floats
    failures: Floats

    def __len__(self) -> int:
        return len(self.p)

    def __getitem__(self, keep: Bits) -> "Curves":
        return Curves(self.L[keep], self.p[keep], self.shots[keep], self.failures[keep])

    @property
    def sizes(self) -> Floats:
        return np.unique(self.L)

    @property
    def rate(self) -> Floats:
        return self.failures / self.shots

    @property
    def log_odds(self) -> Floats:
        return log_odds(self.failures, self.shots)

    @property
    def log_odds_weight(self) -> Floats:
        """The inverse variance of `log_odds`."""
        return (self.failures + 0.5) * (self.shots - self.failures + 0.5) / (self.shots + 1)


def log_odds(failures: Floats, shots: Floats) -> Floats:
    """The empirical logit. The half counts keep it finite and cancel its leading bias."""
    return np.log((failures + 0.5) / (shots - failures + 0.5))
