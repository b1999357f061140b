"""Compares two sets of shots by how often parities of their outputs are odd."""

import numpy as np
from scipy.linalg import hadamard
from scipy.special import rel_entr

FALSE_ALARM = 1e-3
NEIGHBOURS = 8


def neighbourhoods(pilot):
    """For each output, itself and the outputs that correlate most with it in other shots."""
    centred = (pilot - pilot.mean(axis=0)).astype(np.float32)
    centred /= np.linalg.norm(centred, axis=0) + 1e-9
    return np.argsort(-np.abs(centred.T @ centred), axis=1, kind="stable")[:, :NEIGHBOURS]


def odd_counts(shots, groups):
    """How often each output is 1, each pair is odd, and each larger part of a group is odd."""
    ones = shots.astype(np.float32)
    single, both = ones.sum(axis=0), ones.T @ ones
    pairs = (single[:, None] + single - 2 * both)[np.triu_indices(len(single), 1)]
    size, columns = groups.shape[1], np.ascontiguousarray(shots.T)
    patterns = [np.bincount((1 << np.arange(size)) @ columns[g], minlength=2**size) for g in groups]
    larger = (len(shots) - np.array(patterns) @ hadamard(2**size)) / 2
    larger = larger[:, np.bitwise_count(np.arange(2**size)) > 2]
    return {"single": single, "pairs": pairs, "larger": larger.ravel()}


def surprise(first, second, pilot):
    """For each kind of parity, the largest disagreement as a share of what chance allows.

    The log-likelihood ratio of two binomial counts passes t with a chance of about 2 exp(-t) at
    most. So equal distributions give a value above 1 with a chance below FALSE_ALARM.
    """
    groups, sizes = neighbourhoods(pilot), (len(first), len(second))
    counts = [odd_counts(shots, groups) for shots in (first, second)]
    found = {}
    for kind in counts[0]:
        odd = [count[kind].astype(float) for count in counts]
        rate = sum(odd) / sum(sizes)
        ratio = sum(
            rel_entr(k, n * rate) + rel_entr(n - k, n * (1 - rate))
            for k, n in zip(odd, sizes, strict=True)
        )
        found[kind] = float(ratio.max() / np.log(2 * len(ratio) / FALSE_ALARM))
    return found
