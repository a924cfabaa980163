"""One step of each of the papers' own algorithms, against numbers worked from its equations.

Every uniform number is 0.5 and every normal one is 2, unless a test says otherwise. A Lévy step is
then 0.05·0.6965745·2/2^(2/3).
"""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rayopt.algorithms.evolution.nna import NnaState
from rayopt.algorithms.mpa.hill_climbing import climb
from rayopt.algorithms.mpa.hnmpa import HnmpaState
from rayopt.algorithms.registry import algorithm_class
from rayopt.algorithms.swarm.cgpgc import CgpgcState, moore_neighbourhoods
from rayopt.core.algorithm import State
from rayopt.core.constraints import Penalty
from rayopt.core.population import Population
from rayopt.core.search import Search
from rayopt.core.space import SearchSpace

LEVY = 0.05 * 0.6965745 * 2 ** (1 / 3)


class FixedDraws:
    def __init__(self, uniform=0.5):
        self.value, self.reverse = uniform, True

    def random(self, shape=None):
        return self.value if shape is None else np.full(shape, self.value)

    def uniform(self, low, high):
        return low + self.value * (high - low)

    def standard_normal(self, shape):
        return np.full(shape, 2.0)

    def permutation(self, count):
        """In order, then reversed, by turns."""
        self.reverse = not self.reverse
        return np.arange(count)[:: -1 if self.reverse else 1]


def search_at(progress, size=1, uniform=0.5, step=0.0):
    space = SearchSpace(np.full(size, -10.0), np.full(size, 30.0), np.full(size, step))
    return Search(space, FixedDraws(uniform), Penalty("rules", 0), progress)


def sphere(x):
    x = np.array(x, dtype=float).reshape(len(x), -1)
    return Population(x, np.column_stack([(x * x).sum(axis=1), np.zeros((len(x), 2))]))


def batches_of(steps):
    """The batches that the steps hand out, and what they return."""
    batches, reply = [], None
    try:
        while True:
            batches.append(steps.send(reply).copy())
            reply = sphere(batches[-1])
    except StopIteration as stop:
        return batches, stop.value


def step(name, state, search, **settings):
    batches, _ = batches_of(algorithm_class(name).configured(settings).step(state, search))
    return [batch.squeeze() for batch in batches]


@pytest.mark.parametrize(
    ("progress", "expected"),
    [
        # x + 0.5·0.5·2·(1 − 2x)
        (0.25, [0.5, 0.5]),
        # CF = 0.5. The first forages by Lévy steps; the second is 1 + 0.5·0.5·2·(2·1 − 4).
        (0.5, [1 + 0.25 * LEVY * (1 - LEVY), 0.0]),
        # CF = 0.25^1.5 = 0.125: 1 + 0.5·0.125·L·(L·1 − x)
        (0.75, [1 + 0.0625 * LEVY * (LEVY - 1), 1 + 0.0625 * LEVY * (LEVY - 4)]),
    ],
)
def test_mpa_moves_by_the_third_of_the_run(progress, expected):
    moved, _ = step("mpa", State(sphere([1, 4])), search_at(progress))
    assert_allclose(moved, expected)


def test_mpa_remembers_then_steps_along_a_difference():
    state = State(sphere([1, 4]))
    _, jumped = step("mpa", state, search_at(0.5))
    # The first agent's move was worse, so the memory holds 1 and 0; 0.2·(1 − 0.5) + 0.5 = 0.6.
    assert_allclose(jumped, [1 + 0.6, 0 - 0.6])
    assert_allclose(state.population.x.ravel(), [1, 0])


def test_mpa_jumps_far_when_the_coin_is_below_fads():
    _, jumped = step("mpa", State(sphere([1, 4])), search_at(0.5, uniform=0.1))
    assert_allclose(jumped, [1 - 3, 0 - 3])  # CF·(−10 + 0.1·40) = −3


def test_impa_ncf_hunts_with_the_novel_factor():
    moved, _ = step("impa-ncf", State(sphere([1, 4])), search_at(0.5), levy_from=2 / 3)
    assert moved[1] == pytest.approx(1 + 0.5 * 0.98175745 * 2 * (2 - 4))  # 1 − 0.1/(1 + e^1.5)


def test_impa_ncf_is_in_its_last_phase_by_half_time():
    moved, _ = step("impa-ncf", State(sphere([1, 4])), search_at(0.5))
    assert_allclose(moved, 1 + 0.5 * 0.98175745 * LEVY * (LEVY - np.array([1, 4])), atol=1e-5)


def test_hnmpa_weighs_only_the_second_third():
    omega = 0.99313570  # 2·exp(−0.99·√0.5)
    moved, _ = step("hnmpa", HnmpaState(sphere([1, 4])), search_at(0.5))
    assert_allclose(moved, [omega + 0.25 * LEVY * (1 - LEVY), omega - 1], atol=1e-5)
    moved, _ = step("hnmpa", HnmpaState(sphere([1, 4])), search_at(0.25))
    assert_allclose(moved, [0.5, 0.5])


@pytest.mark.parametrize(
    ("form", "chaos", "omega", "next_chaos"),
    [
        ("paper", 0.25, 2 * math.exp(-0.5), math.sqrt(0.5)),  # sin(π/4)
        ("code", 0.5, 2 * math.exp(-8), math.sqrt(0.75)),  # |cos(2.5·π/3)|
    ],
)
def test_hncmpa_forages_by_its_chaotic_map(form, chaos, omega, next_chaos):
    state = HnmpaState(sphere([1, 4]), chaos=np.full((2, 1), chaos))
    moved, _ = step("hncmpa", state, search_at(0.5), form=form)
    assert_allclose(moved, [omega + 0.5 * next_chaos * LEVY * (1 - LEVY), omega - 1])


def test_hncmpa_starts_from_the_sine_map():
    hncmpa = algorithm_class("hncmpa").configured({"population": 2})
    (first,), _ = batches_of(hncmpa.start(search_at(0, uniform=1 / 6)))
    assert_allclose(first, [[10], [10]])  # −10 + 40·sin(π/6)


def test_a_climb_takes_the_best_single_step():
    (tried,), best = batches_of(climb(sphere([[3, 30]]), search_at(0, size=2), elapsed=0.5))
    assert tried.tolist() == [[5, 30], [1, 30], [3, 28]]  # Half of 40/10; 32 is out of bounds.
    assert best.x.tolist() == [[3, 28]]
    (tried,), _ = batches_of(climb(sphere([3]), search_at(0, step=1.0), elapsed=0.9))
    assert tried.tolist() == [[4], [2]]


def test_a_climb_can_take_every_gain_and_scores_each_again():
    batches, best = batches_of(climb(sphere([[3, 30]]), search_at(0, size=2), 0, every_gain=True))
    assert [batch.tolist() for batch in batches] == [[[5, 30], [1, 30], [3, 28]], [[1, 28]]]
    assert best.x.tolist() == [[1, 28]]


@pytest.mark.parametrize(("rounds", "climbs"), [(5, True), (0, False)])
def test_hnmpa_climbs_after_ten_iterations_without_gain(rounds, climbs):
    state, search = HnmpaState(sphere([[0, 0], [4, 4]])), search_at(0.25, size=2)
    for _ in range(11):
        assert len(step("hnmpa", state, search, preset="paper", climb_rounds=rounds)) == 2
    first = step("hnmpa", state, search, preset="paper", climb_rounds=rounds)[0]
    assert (first.tolist() == [[4, 0], [0, 4], [-4, 0], [0, -4]]) == climbs


def test_impa_scores_and_remembers_each_group_in_the_context():
    impa = algorithm_class("impa").configured({"preset": "paper", "population": 2, "groups": 2})
    search = search_at(0.5, size=2)
    search.seeds = np.array([[4.0, 1.0], [2.0, 3.0]])
    batches, state = batches_of(impa.start(search))
    assert [batch.tolist() for batch in batches] == [[[4, 1]], [[4, 1], [2, 1]], [[2, 1], [2, 3]]]
    batches, _ = batches_of(impa.step(state, search))
    # The elite is the context vector (2, 1). The second agent goes to e + 0.5·(2e − x) = (3, 0.5).
    first = [x + 0.25 * LEVY * (e - LEVY * x) for x, e in ((4, 2), (1, 1))]
    assert_allclose(batches[0], [[first[0], 1], [3, 1]])
    assert_allclose(batches[1], [[2, first[1]], [2, 0.5]])
    # Of the four new parts only 0.5 is remembered, so the prey are (4, 1) and (2, 0.5).
    assert_allclose(batches[2], [[4 + 0.6 * 2, 0.5], [2 - 0.6 * 2, 0.5]])
    assert_allclose(batches[3], [[0.8, 1 + 0.6 * 0.5], [0.8, 0.5 - 0.6 * 0.5]])
    assert_allclose(state.population.x, [[0.8, 0.2]])


@pytest.mark.parametrize(("uniform", "replacement"), [(0.5, 2.0), (0.25, 0.0)])
def test_cgpgc_sums_its_three_velocities_and_replaces_the_worst(uniform, replacement):
    state = CgpgcState(sphere([1, 2, 3, 4]), sphere([1, 2, 4, 5]), np.ones((4, 1)))
    (moved,) = step("cgpgc", state, search_at(0.5, uniform=uniform), top_speed=1, preset="paper")
    # On a 2 by 2 grid all are neighbours: costs 1, 4, 16 and 25 give masses 24, 21, 9 and 0 of 54.
    # 51 % of 4 is the best two. G = ln 2, and the third particle, at 4, is 3 and 2 from them.
    pull = math.log(2) * uniform * (24 / 54 * -3 / 3**0.1 + 21 / 54 * -2 / 2**0.1)
    c_k, to_pack, to_own = 2 - 0.25 * math.log10(5), 2 - 4, 3 - 4
    gravitational = uniform * (uniform * 1 + pull) + c_k * pull + (2 - c_k) * to_pack
    velocity = 0.65 * gravitational + 2 * uniform * (to_own + to_pack)
    assert moved[2] == pytest.approx(4 + velocity)
    assert moved[3] == replacement  # The mean of 1, 2 and 3, or the random −10 + 0.25·40.


@pytest.mark.parametrize(("at_bounds", "sign"), [("clip", -1), ("bounce", 1)])
def test_cgpgc_turns_back_at_a_bound(at_bounds, sign):
    swarm = [-9.9] * 4
    state = CgpgcState(sphere(swarm), sphere(swarm), np.full((4, 1), -8.0))
    step("cgpgc", state, search_at(0.5), at_bounds=at_bounds, turbulence=0)
    assert_allclose(state.velocity, sign * 0.65 * 0.25 * 8)


def test_cgpgc_has_moore_neighbourhoods_that_wrap_round():
    cells = moore_neighbourhoods(25)
    assert cells[:, 0].tolist() == list(range(25))
    assert sorted(cells[12]) == [6, 7, 8, 11, 12, 13, 16, 17, 18]
    assert sorted(cells[0]) == [0, 1, 4, 5, 6, 9, 20, 21, 24]


def test_nna_shares_out_each_agent_by_its_own_weights():
    # Both agents give all of themselves to the first, which goes to 1 + 1 + 4. The second stays.
    weights = np.array([[1.0, 0.0], [1.0, 0.0]])
    state = NnaState(sphere([1]), sphere([1, 4]), weights, weights[0], bias=0.1)
    (moved,) = step("nna", state, search_at(0.5, uniform=0.25))
    assert_allclose(moved, [6 + 0.5 * (1 - 6), 4 + 0.5 * (1 - 4)])
    assert state.agents.x.tolist() == [[1], [2.5]]  # Nothing was gained.
