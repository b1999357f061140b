"""What `TorusSampler.run` hands the Z decoder, and its verdicts, against the path integral."""

from functools import cache
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from flux_examples import BLUE, GREEN, RED, TIME, X, Y, hopf_link, membrane
from path_integral import CODE_STATES, PathIntegral, as_number, flux_of

from tqdlib.model.lattice import Lattice
from tqdlib.model.linking import wrapping_effects
from tqdlib.model.noise import CoinFlips
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.memory.algorithm1 import TorusSampler

UNLINKED = {
    **{
        f"lone loop {colour} {axis}": membrane(4, (colour, 2, 3, 0, axis))
        for colour in range(3)
        for axis in range(3)
    },
    **{
        f"loop in the first layer {colour}": membrane(
            4, (colour, 0, 1, 1, TIME), (colour, 1, 1, 1, X)
        )
        for colour in range(3)
    },
    **{
        f"loop before the last layer {colour}": membrane(4, (colour, 4, 1, 1, Y))
        for colour in range(3)
    },
    "touching red and green": membrane(4, (RED, 2, 1, 1, X), (GREEN, 2, 1, 2, Y)),
    "touching red and blue": membrane(4, (RED, 2, 1, 1, X), (BLUE, 2, 2, 2, TIME)),
    "touching green and blue": membrane(4, (GREEN, 2, 1, 1, TIME), (BLUE, 3, 1, 1, X)),
    "touching three colours": membrane(
        4, (RED, 2, 1, 1, X), (GREEN, 2, 1, 2, Y), (BLUE, 2, 2, 2, TIME)
    ),
}
HOPF = {str(colours): hopf_link(*colours) for colours in combinations(range(3), 2)}
# Loops that are each contractible on the 3 x 3 torus, but wrap it together.
APPLIES_Z = membrane(
    3,
    (RED, 1, 2, 1, Y),
    (GREEN, 1, 0, 2, TIME),
    (GREEN, 1, 2, 1, Y),
    (GREEN, 2, 2, 2, Y),
    (BLUE, 1, 0, 2, TIME),
    (BLUE, 2, 2, 0, Y),
)
MEASURES = membrane(3, (RED, 2, 1, 2, X), (RED, 2, 2, 2, X), (BLUE, 2, 1, 0, TIME))
APPLIES_CZ = membrane(
    3,
    (RED, 1, 0, 1, TIME),
    (GREEN, 2, 2, 1, TIME),
    (GREEN, 2, 2, 2, Y),
    (BLUE, 2, 0, 0, TIME),
    (BLUE, 2, 2, 1, TIME),
)


class Recorder:
    def __init__(self, decoder):
        self.decoder = decoder

    def decode(self, syndromes, *x_record):
        self.syndromes = syndromes.copy()
        self.corrections = self.decoder.decode(syndromes, *x_record)
        return self.corrections


@cache
def recorded_experiment(L, protocol):
    experiment = TorusSampler(Cell(L=L, p_x=0.01, decoder="global+naive", protocol=protocol))
    experiment._z_decoder = recorder = Recorder(experiment._z_decoder)
    return experiment, recorder


def run(a, protocol, coins):
    """A shot for each set of coins. The X errors are closed, so they are the flux."""

    noise = SimpleNamespace(
        x_errors=lambda shots, colours: np.stack([flux_of(a)] * shots),
        z_errors=lambda shots: np.stack([np.zeros_like(a)] * shots),
        coins=SimpleNamespace(draw=lambda shots: coins),
    )
    experiment, recorder = recorded_experiment(a.shape[2], protocol)
    failed, x_failed = experiment.run(noise, len(coins))
    assert not x_failed.any()
    return SimpleNamespace(
        failed=failed, syndromes=recorder.syndromes, corrections=recorder.corrections
    )


def random_coins(a, shots):
    return CoinFlips(a.shape[:-1], seed=np.random.SeedSequence(1)).draw(shots)


def all_sums(numbers):
    sums = np.zeros(1, np.int64)
    for number in np.unique(numbers):
        if number not in sums:
            sums = np.concatenate([sums, sums ^ number])
    return sums


def assert_same_distribution(a, protocol):
    """The sampled syndrome is affine in the fair coins, so single coins give its distribution."""
    size = a[..., 0].size
    mixed = random_coins(a, 10).reshape(-1, size)
    coins = np.concatenate([np.eye(size + 1, size, -1, dtype=bool), mixed])
    syndromes = run(a, protocol, coins.reshape(-1, *a.shape[:-1])).syndromes.reshape(-1, size)
    offset, changes = syndromes[0], syndromes[1 : size + 1] ^ syndromes[0]
    assert np.array_equal(syndromes[size + 1 :], offset ^ (mixed.astype(int) @ changes % 2))

    integral = PathIntegral(a)
    assert not syndromes[:, integral.free].any()
    touched_factors = 0
    for factor in integral.factors:
        variables = factor.variables
        outcomes = as_number(offset[variables]) ^ all_sums(as_number(changes[:, variables]))
        # These probabilities add up to 1, which leaves none for any other outcome.
        assert (factor.at(outcomes) ** 2 == 1 / outcomes.size).all()
        touched_factors += changes[:, variables].any(axis=1)
    assert touched_factors.max() == 1  # So the factors are sampled independently.


@pytest.mark.parametrize("protocol", ["stated", "exact"])
@pytest.mark.parametrize("name", UNLINKED)
def test_unlinked_loops_have_the_distribution_of_the_path_integral(name, protocol):
    assert_same_distribution(UNLINKED[name], protocol)


@pytest.mark.parametrize("name", [name for name in UNLINKED if "touching" in name])
def test_the_touching_loops_do_touch(name):
    a = UNLINKED[name]
    colours = [set(factor.variables // a[0, ..., 0].size) for factor in PathIntegral(a).factors]
    assert {RED, GREEN, BLUE} in colours


@pytest.mark.parametrize("name", HOPF)
def test_a_hopf_link_needs_the_linking_charge(name):
    a = HOPF[name]
    assert_same_distribution(a, "exact")
    integral = PathIntegral(a)
    for syndrome in run(a, "stated", random_coins(a, 30)).syndromes:
        assert integral.syndrome_factor(syndrome) == 0


@pytest.mark.parametrize("a", [APPLIES_Z, MEASURES, APPLIES_CZ])
def test_loops_that_wrap_together_have_its_distribution_too(a):
    assert_same_distribution(a, "exact")


def logical_actions(a, corrections):
    """(shot, h): the diagonal of the corrected circuit on the code space, scaled to 1 at h = 0."""
    integrals = [PathIntegral(a, h) for h in CODE_STATES]
    diagonal = np.array([[Z.amplitude(c) for Z in integrals] for c in corrections])
    return diagonal / diagonal[:, :1]


@pytest.mark.parametrize("a", [hopf_link(RED, GREEN), APPLIES_Z], ids=["hopf", "applies Z"])
def test_a_shot_fails_exactly_when_the_logical_state_changes(a):
    shots = run(a, "exact", random_coins(a, 60))
    changed = (logical_actions(a, shots.corrections) != 1).any(axis=1)
    assert np.array_equal(shots.failed, changed)
    assert 0 < changed.sum() < changed.size


def test_stated_misses_the_logical_z_of_loops_that_wrap_together():
    shots = run(APPLIES_Z, "stated", random_coins(APPLIES_Z, 60))
    changed = (logical_actions(APPLIES_Z, shots.corrections) != 1).any(axis=1)
    assert (changed & ~shots.failed).any()


def test_flux_that_measures_the_logical_state_fails_half_of_the_time():
    shots = run(MEASURES, "exact", random_coins(MEASURES, 400))
    assert (logical_actions(MEASURES, shots.corrections[:10]) == 0).any(axis=1).all()
    assert shots.failed.mean() > 0.4  # Four standard deviations below 1/2.
    effects = wrapping_effects(Lattice.of_size(3), flux_of(MEASURES))
    assert (effects.measures, effects.entangles) == (True, False)


def test_flux_that_applies_a_logical_cz_is_told_apart():
    shots = run(APPLIES_CZ, "exact", random_coins(APPLIES_CZ, 5))
    h = np.array(CODE_STATES).reshape(22, 6)
    paulis = (-1) ** ((np.arange(64)[:, None] >> np.arange(6) & 1) @ h.T)
    for action in logical_actions(APPLIES_CZ, shots.corrections):
        assert (abs(action) == 1).all()
        assert not (action == paulis).all(axis=1).any()
    effects = wrapping_effects(Lattice.of_size(3), flux_of(APPLIES_CZ))
    assert (effects.measures, effects.entangles) == (False, True)
