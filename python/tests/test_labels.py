"""Labelled inputs are lined up by label, and labels come back as they went in."""

import itertools

import numpy as np
import pandas as pd
import pytest
import tightcover as tc

TABLE = pd.DataFrame({"A": [1, 1], "B": [1, 0], "C": [0, 1]}, index=["p", "q"])
COSTS = pd.Series({"C": 2, "A": 100, "B": 1})
PAIRS = pd.DataFrame({"set": list("AABC"), "element": list("pqpq")})
PLACES = pd.DataFrame({"x": [1, -1, 3]}, index=list("ABC"))


@pytest.mark.parametrize("costs", [COSTS, COSTS.to_dict(), COSTS.astype("Int8"), [100, 1, 2]])
@pytest.mark.parametrize(
    "make",
    [
        lambda costs: tc.matrix(TABLE, costs),
        lambda costs: tc.matrix(TABLE.T, costs, transpose=True),
        lambda costs: tc.matrix(TABLE.reset_index(), costs),
        lambda costs: tc.matrix(TABLE.astype(pd.SparseDtype(int, 0)), costs),
        lambda costs: tc.matrix(TABLE).replace(costs=costs),
        lambda costs: tc.matrix(9 - 8 * TABLE, costs, radius=1),
        lambda costs: tc.sets({"A": ["p", "q"], "B": ["p"], "C": ["q"]}, costs),
        lambda costs: tc.sets(PAIRS, costs),
        lambda costs: tc.points([[0], [2]], radius=1, sites=PLACES, costs=costs),
        lambda costs: tc.graph([("A", "B"), ("A", "C")], costs=costs),
    ],
)
def test_costs_go_by_label(make, costs, tmp_path):
    result = tc.solve(make(costs))
    assert (result.upper_bound, result.chosen()) == (3, ["B", "C"])
    result.write_cover(tmp_path / "cover.txt")
    assert (tmp_path / "cover.txt").read_text() == "B\nC\n"


def test_costs_go_by_the_names_in_a_file(tmp_path):
    PAIRS.to_csv(path := tmp_path / "sets.csv", index=False)
    assert tc.read(path).replace(costs=COSTS).costs.tolist() == [100, 1, 2]
    PAIRS.assign(set=[2, 2, 0, 1]).to_csv(path, index=False)
    problem = tc.read(path).replace(costs=pd.Series([5, 6, 7]))
    assert dict(zip(problem.column_names(), problem.costs, strict=True)) == {"0": 5, "1": 6, "2": 7}
    (path := tmp_path / "numbered.scp").write_text("1 3\n1 1 1\n3 1 2 3\n")
    for costs in {3: 7, 1: 5, 2: 6}, pd.Series([5, 6, 7]):
        assert tc.read(path).replace(costs=costs).costs.tolist() == [5, 6, 7]


def test_costs_of_lines_go_by_the_index_of_lines():
    grid = tc.read("grid:4^3,p=0.5")
    costs = grid.lines().fillna(9).sum(axis=1)
    assert grid.replace(costs=costs.sort_values()).costs.tolist() == costs.tolist()


def test_quadratic_costs_go_by_label_on_both_sides():
    d = pd.DataFrame(np.arange(9).reshape(3, 3), index=list("ABC"), columns=list("ABC"))
    for rows, columns in itertools.product(itertools.permutations("ABC"), repeat=2):
        problem = tc.matrix(TABLE, quadratic=d.loc[list(rows), list(columns)])
        assert (problem.quadratic().toarray() == d.to_numpy()).all()
    headed = d.loc[list("CAB"), list("CAB")].reset_index(drop=True)
    assert (tc.matrix(TABLE, quadratic=headed).quadratic().toarray() == d.to_numpy()).all()
    bare = tc.matrix(TABLE[COSTS.index].to_numpy(), COSTS, quadratic=d)
    assert bare.column_names().tolist() == list("CAB")
    assert (bare.quadratic().toarray() == headed.to_numpy()).all()


def test_a_default_index_goes_by_position_unless_it_names_columns():
    costs = pd.Series([5, 6, 7])
    assert tc.matrix(TABLE, costs).costs.tolist() == [5, 6, 7]
    assert tc.matrix(TABLE.set_axis([2, 0, 1], axis=1), costs).costs.tolist() == [7, 5, 6]
    with pytest.raises(ValueError, match="it lacks 3, and the instance has no 0"):
        tc.matrix(TABLE.set_axis([1, 2, 3], axis=1), costs)


@pytest.mark.parametrize(
    ("table", "costs", "message"),
    [
        (TABLE, COSTS.drop("B"), "it lacks 'B'"),
        (TABLE, {**COSTS, "D": 1}, "the instance has no 'D'"),
        (TABLE, COSTS.set_axis(list("ABA")), "'A' occurs twice in its labels"),
        (TABLE.set_axis(list("ABA"), axis=1), COSTS, "twice in the instance's"),
        (TABLE, pd.Series([1, 2]), "2 for 3 columns"),
        (TABLE.to_numpy(), pd.Series([3, 1, 2]).sort_values(), "sort_index"),
        (TABLE.to_numpy(), COSTS.to_dict(), "it lacks 0"),
    ],
)
def test_labels_that_do_not_match_are_refused(table, costs, message):
    with pytest.raises(ValueError, match=message):
        tc.matrix(table, costs)


def test_labels_keep_their_types_and_stay_apart():
    labels = [1, "1", (1, 2), 2**70, "a\0b", "a\0c", 0.5, frozenset([1]), pd.Timestamp(2020, 1, 1)]
    column = pd.Series(labels, dtype=object)
    for given in {x: [x] for x in labels}, pd.DataFrame({"set": column, "element": range(9)}):
        result = tc.solve(tc.sets(given))
        assert [(x, type(x)) for x in result.chosen()] == [(x, type(x)) for x in labels]


def test_an_uncoverable_row_is_named():
    result = tc.solve(tc.matrix(TABLE[["B"]]))
    assert (result.status, result.uncoverable_row) == ("infeasible", "q")
    assert result.source.row_names().tolist() == ["p", "q"]
    with pytest.raises(ValueError, match="no cover"):
        result.chosen()


def test_a_table_that_calls_its_rows_sets_needs_to_be_told_the_side():
    table = pd.crosstab(PAIRS["set"], PAIRS["element"])
    with pytest.raises(ValueError, match="transpose=True"):
        tc.matrix(table)
    assert tc.solve(tc.matrix(table, transpose=True)).chosen() == ["A"]
    assert tc.solve(tc.matrix(table, transpose=False)).chosen() == ["p", "q"]
    assert tc.solve(tc.matrix(table.T)).chosen() == ["A"]
