import numpy as np
import pytest
from numpy.random import SeedSequence

from tqdlib import InputError, Lattice
from tqdlib.model.noise import CoinFlips, EdgeNoise
from tqdlib.model.protocol import Protocol

LATTICE = Lattice.of_size(4)


@pytest.mark.parametrize("p", [0.01, 0.2, 0.49])
@pytest.mark.parametrize("layers", [4, 6])
def test_noisy_edges_fail_independently_at_rate_p(p, layers):
    shots = 20_000
    errors = EdgeNoise(LATTICE, p=p, layers=layers, seed=SeedSequence(1)).draw(shots)
    noisy = np.zeros(LATTICE.edge_shape, bool)
    noisy[:layers] = True
    noisy[-1, :, :, 2] = False
    assert not errors[:, ~noisy].any()
    errors = errors[:, noisy]
    # Five standard errors: for each edge, for all together, and for neighbours in the stream.
    for events, rate in [
        (errors, p),
        (errors.reshape(-1, 1), p),
        ((errors[:, 1:] & errors[:, :-1]).reshape(-1, 1), p * p),
    ]:
        assert np.abs(events.mean(axis=0) - rate).max() < 5 * np.sqrt(rate / len(events))


@pytest.mark.parametrize("p", [0, 1e-300, 1e-20])
def test_vanishing_rates_give_no_errors(p):
    noise = EdgeNoise(LATTICE, p=p, layers=6, seed=SeedSequence(1))
    assert not noise.draw(100).any()


@pytest.mark.parametrize(
    "make",
    [
        lambda: EdgeNoise(LATTICE, p=0.1, layers=4, seed=SeedSequence(2)),
        lambda: CoinFlips((3, 7, 5), seed=SeedSequence(2)),
    ],
)
def test_shots_do_not_depend_on_batches(make):
    source = make()
    pieces = np.concatenate([source.draw(shots) for shots in (1, 300, 7, 692)])
    assert np.array_equal(pieces, make().draw(1000))


@pytest.mark.parametrize(("p", "p_time"), [(0.02, 0.2), (0.2, 0), (0, 0.1)])
def test_time_edges_can_have_their_own_rate(p, p_time):
    """Within 4 standard errors on each axis, and the same whatever the batches."""
    first, second = (
        EdgeNoise(LATTICE, p=p, p_time=p_time, layers=4, seed=SeedSequence(4)) for _ in range(2)
    )
    errors, rates = first.draw(1000), np.array([p, p, p_time])
    assert np.array_equal(errors, np.concatenate([second.draw(n) for n in (1, 300, 699)]))
    assert not errors[:, 4:].any()
    noisy = errors[:, :4].reshape(-1, 3)
    assert (abs(noisy.mean(axis=0) - rates) <= 4 * np.sqrt(rates * (1 - rates) / len(noisy))).all()


def test_coins_are_fair():
    coins = CoinFlips((100,), seed=SeedSequence(3)).draw(10_000)
    assert np.abs(coins.mean(axis=0) - 0.5).max() < 5 * 0.005


def test_protocol_switches_are_independent():
    assert Protocol.named("all-loop").noisy_layers == "all"
    assert Protocol.named("first-parity").noisy_layers == "first"
    assert Protocol.named("first-loop-linking").name == "exact"
    with pytest.raises(InputError, match="only for flux without"):
        Protocol.named("all-parity-linking")
