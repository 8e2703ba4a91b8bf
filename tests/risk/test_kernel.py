"""The kernel's random numbers and approximations, against Random123's published vectors and SciPy."""

import numpy as np
import pytest
from scipy import stats

import creditcore
from creditcore.risk.kernel.normals import RETURNS, combine, fill_normals, philox, radius_of, sine_and_cosine
from creditcore.risk.plan import BLOCK, keys


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [
        ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ((0xFFFFFFFF,) * 4, (0xFFFFFFFF,) * 2, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            (0xA4093822, 0x299F31D0),
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox_gives_the_known_answers(counter, key, expected):
    assert philox(*counter[:2], np.uint64(counter[2] | counter[3] << 32), np.uint64(key[0] | key[1] << 32)) == expected


def test_the_radius_is_exact_to_single_precision_out_to_its_last_tail():
    words = np.array([0, 1, 2, 2**32 - 1, *(2 ** np.random.default_rng(0).uniform(0, 31.99, 3000))], dtype=np.uint32)
    expected = np.sqrt(-2 * np.log((words // 2 + 0.5) / 2**31)) * np.where(words % 2, -1, 1)
    found = np.array([radius_of(word) for word in words])
    assert found**2 == pytest.approx(expected**2, rel=5e-7, abs=2e-7)
    assert (found * expected >= 0).all()


def test_the_angles_leave_each_tail_its_normal_probability():
    turns = np.arange(-(2**15), 2**15).astype(np.int16)
    found, angles = np.array([sine_and_cosine(turn) for turn in turns]), (turns + 0.5) * np.pi / 2**16
    assert np.abs(found - np.column_stack([np.sin(angles), np.cos(angles)])).max() < 3e-7
    for level in (0.5, 2, 4, 6):
        # Given its angle, a normal passes the level with the probability exp(-level^2 / (2 sine^2)) / 2.
        beyond = np.exp(-(level**2) / (2 * found**2)).mean(axis=0) / 2
        assert beyond == pytest.approx([stats.norm.sf(level)] * 2, rel=1e-5)


@pytest.mark.parametrize("shape", [(1, 1), (2, 4), (13, 11)])
def test_combine_is_a_matrix_product(shape):
    rng = np.random.default_rng(0)
    weights, rows = rng.standard_normal(shape, np.float32), rng.standard_normal((shape[1], BLOCK), np.float32)
    out = np.empty((shape[0], BLOCK), np.float32)
    combine(weights, rows, out)
    assert np.abs(out - weights.astype(float) @ rows).max() < 1e-5


@pytest.mark.parametrize("states", [2, 8, 9, 15, 16, 30])
def test_every_state_of_any_scale_has_its_value_and_its_probability(states):
    names, rng = [f"S{k}" for k in range(states)], np.random.default_rng(states)
    chances, values = rng.dirichlet(np.full(states, 5)), np.sort(rng.uniform(0, 1e6, states))
    tables = {
        "Positions": [["id", "obligor", "rating", "type", "amount"], ["P", "X", "S0", "custom", 1]],
        "Transitions": [["from", *names], *([name, *chances] for name in names[:-1])],
        "Values": [["id", *names], ["P", *values]],
    }
    drawn = creditcore.simulate(creditcore.read_portfolio(tables), importance_sampling="off").distribution.values
    found, counts = np.unique(drawn, return_counts=True)
    assert found == pytest.approx(values, abs=1e-9)
    assert stats.chisquare(counts, chances * len(drawn)).pvalue > 0.001


def normals(key, blocks, seed=1997):
    out, words = np.empty((blocks, BLOCK), np.float32), np.empty(BLOCK, np.uint32)
    for block, row in enumerate(out):
        fill_normals(key, np.uint64(seed), RETURNS, block, words, row)
    return out.ravel()


def test_both_tails_have_their_normal_probability():
    edges = np.array([-np.inf, -5, -4.5, -4, -3.5, -3, -2, -1, 0, 1, 2, 3, 3.5, 4, 4.5, 5, np.inf])
    counts = np.zeros(len(edges) - 1)
    for key in keys(f"Obligor {i}" for i in range(50)):
        draws = normals(key, 1000)
        counts += np.diff([np.count_nonzero(draws < np.float32(edge)) for edge in edges])
    assert stats.chisquare(counts, counts.sum() * np.diff(stats.norm.cdf(edges))).pvalue > 0.001


def test_obligors_seeds_and_scenarios_are_independent():
    names = keys(f"Obligor {i}" for i in range(100))
    draws = np.array(
        [normals(key, 25) for key in names] + [normals(names[0], 25, seed) for seed in range(20)], dtype=float
    )
    for series in (draws, draws**2, draws < -2):
        scores = np.corrcoef(series)[np.triu_indices(len(draws), 1)] * np.sqrt(draws.shape[1])
        assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.04)
        assert np.abs(scores).max() < 5
    # These lags pair the numbers that come from one counter.
    for lag in (1, BLOCK // 4, BLOCK // 2, BLOCK):
        for series in (draws.ravel(), draws.ravel() ** 2):
            assert abs(np.corrcoef(series[:-lag], series[lag:])[0, 1]) < 4 / np.sqrt(series.size)


@pytest.mark.parametrize(("mean", "sd"), [(0.5113, 0.2545), (0.17, 0.109), (0.9, 0.25), (0.4, 0.005)])
def test_recoveries_have_their_beta_distribution(mean, sd):
    book = [["obligor", "rating", "type", "amount", "recovery", "recovery_sd"], ["X", "D", "exposure", 1, mean, sd]]
    values = creditcore.simulate(creditcore.read_portfolio(book), scenarios=400_000).distribution.values
    size, levels = mean * (1 - mean) / sd**2 - 1, np.array([0.0001, 0.001, 0.01, 0.05, 0.1, 0.2])
    found = (values[:, None] <= stats.beta.ppf(levels, mean * size, (1 - mean) * size)).mean(axis=0)
    assert (np.abs(found - levels) < 4 * np.sqrt(levels / len(values))).all()
    assert (values.mean(), values.std()) == pytest.approx((mean, sd), abs=0.01 * sd)
