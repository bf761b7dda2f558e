"""The lifted bounds against HiGHS on the lifted LP, written out product by product."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linprog


def instance(seed):
    rng = random.Random(seed)
    columns = rng.randint(7, 11)
    costs = [rng.randint(3, 5) if seed % 2 else 1 for _ in range(columns)]
    rows = [rng.sample(range(columns), rng.choice([2, 3, 3])) for _ in range(4 * columns)]
    return costs, rows


def lifted(costs, rows, level=1):
    """Sherali and Adams's bound. A polynomial maps sets of columns to coefficients."""
    columns = range(len(costs))
    sets = [
        frozenset(s) for size in range(level + 2) for s in itertools.combinations(columns, size)
    ]
    place = {monomial: index for index, monomial in enumerate(sets)}
    factors = [{(j,): 1} for j in columns] + [{(): 1, (j,): -1} for j in columns]
    slacks = [{(): -1} | {(j,): 1 for j in row} for row in rows]
    matrix = []
    multiples = itertools.combinations_with_replacement(factors, level)
    for left, right in itertools.product(slacks + factors, multiples):
        line = np.zeros(len(sets))
        for terms in itertools.product(*(own.items() for own in [left, *right])):
            monomials, coefficients = zip(*terms, strict=True)
            line[place[frozenset().union(*monomials)]] -= np.prod(coefficients)
        matrix.append(line)
    objective = [costs[min(monomial)] if len(monomial) == 1 else 0 for monomial in sets]
    bounds = [(1, 1)] + [(0, 1)] * (len(sets) - 1)
    return linprog(objective, np.array(matrix), np.zeros(len(matrix)), bounds=bounds).fun


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(
    ("method", "tolerance"),
    [
        ("lift-project", 3e-4),
        ("lift-project:level=2", 3e-4),
        ("lift-subgradient:iterations=30000", 2e-2),
    ],
)
def test_a_lift_proves_the_value_of_the_lifted_lp(tightcover, tmp_path, seed, method, tolerance):
    costs, rows = instance(seed)
    lines = [[len(rows), len(costs)], costs, *([len(row), *(j + 1 for j in row)] for row in rows)]
    path, proof = tmp_path / "instance.txt", tmp_path / "proof.json"
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    flags = ["--format", "orlib", "--json"]
    tightcover("bound", path, "--lower", method, "--upper", "none", "--certificate", proof, *flags)
    bound = tightcover("verify", path, proof, *flags)["relaxation_bound"]
    expected = lifted(costs, rows, 2 if "level=2" in method else 1)
    assert expected * (1 - tolerance) <= bound <= expected * (1 + 1e-7)


def test_level_two_beats_level_one_on_the_cyclic_instance(tightcover):
    flags = ["cyclic:5^3,set=1:4,form=differences", "--upper", "none", "--json", "--lower"]
    one, two = (
        tightcover("bound", *flags, method)["relaxation_bound"]
        for method in ["lift-project", "lift-project:level=2,columns=20,iterations=1000"]
    )
    assert one == pytest.approx(120 / 7, abs=2e-3) and 120 / 7 < two <= 18
