import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tightcover as tc
from distributed import Client

LINE = np.array([[0, 5], [1, 5], [2, 5]])
MAKERS = [
    lambda: tc.points(LINE),
    lambda: tc.points(LINE.astype("f4")).replace(costs=[1, 1, 1, 1]),
    lambda: tc.points(LINE, radius=1, sites=LINE),
    lambda: tc.matrix([[1, 1], [1, 0]], [0, 2], quadratic=[[1, 0], [0, 3]]),
    lambda: tc.matrix(pd.DataFrame({"A": [3, 1], "B": [9, 9]}), radius=3),
    lambda: tc.sets({"A": [1, 2], "B": [1]}, {"B": 4, "A": 1}),
    lambda: tc.graph([("a", "b"), ("b", "c")]),
]


@pytest.mark.parametrize("make", MAKERS)
def test_arrays_may_arrive_at_any_offset(make):
    problem, buffers = make(), []
    head = pickle.dumps(problem, protocol=5, buffer_callback=buffers.append)
    assert buffers
    for offset in range(8):
        moved = [memoryview(bytes(offset) + bytes(buffer))[offset:] for buffer in buffers]
        copy = pickle.loads(head, buffers=moved)
        assert (copy.reading, tc.solve(copy).upper_bound) == (problem.reading, 1)
        assert copy.row_names().tolist() == problem.row_names().tolist()


def test_problems_and_results_travel_on_dask():
    with Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as client:
        results = client.gather([client.submit(tc.solve, make()) for make in MAKERS])
        assert [result.upper_bound for result in results] == [1] * len(MAKERS)
        assert results[-1].chosen() == ["b"]
        for size in range(20_000, 20_006):
            line = np.column_stack([np.arange(size), np.zeros(size, int)])
            assert client.submit(tc.bound, tc.points(line)).result().upper_bound == 1


def test_changing_the_input_later_changes_nothing():
    frame, costs = pd.DataFrame({"A": [1, 1], "B": [1, 0]}), np.array([1.0, 2.0])
    problem = tc.matrix(frame, costs)
    frame.iloc[:, :], costs[:] = 0, 9
    assert tc.solve(pickle.loads(pickle.dumps(problem))).upper_bound == 1


@pytest.mark.parametrize("other", ["A,p\nB,q\n", "B,p\nB,q\n"])
def test_a_pickle_does_not_stand_for_another_file(other, tmp_path):
    (path := tmp_path / "sets.csv").write_text("set,element\nA,p\nA,q\n")
    stored = [
        pickle.dumps(tc.read(path).replace(problem="partition")),
        pickle.dumps(tc.solve(path)),
    ]
    assert pickle.loads(stored[1]).chosen() == ["A"]
    path.write_text("set,element\n" + other)
    with pytest.raises(ValueError, match="not the file"):
        tc.solve(pickle.loads(stored[0]))
    with pytest.raises(ValueError, match="not the file"):
        pickle.loads(stored[1]).chosen()


def test_what_release_0_1_0_pickled_still_opens():
    stored = Path(__file__).resolve().parents[2] / "tests/stored/results.pickle"
    results = pickle.loads(stored.read_bytes())
    assert [result.upper_bound for result in results] == [25, 2, 4]
    for result in results:
        assert tc.solve(result.source).upper_bound == result.upper_bound
