"""Dense grids from arrays of voxels, and what their results hold."""

import pickle

import numpy as np
import pytest
import tightcover as tc

BALL = ((np.indices((40, 41, 70)) - 19.5) ** 2).sum(axis=0) < 18**2


@pytest.mark.parametrize(
    "array", [BALL, np.asfortranarray(BALL), BALL.astype(np.float32), BALL[::3, :9, ::2]]
)
def test_voxels_are_their_points(array, tmp_path):
    voxels, points = tc.voxels(array), tc.points(np.argwhere(array))
    assert voxels.points().equals(points.points()) and voxels.lines().equals(points.lines())
    assert (voxels.matrix() != points.matrix()).nnz == 0
    np.save(path := tmp_path / "voxels.npy", array > 0)
    tc.bound(pickle.loads(pickle.dumps(voxels))).write_certificate(proof := tmp_path / "proof.json")
    assert tc.verify(path, proof).holds and tc.verify(points, proof).holds


@pytest.mark.parametrize("lower", ["auto", "scaling"])
def test_there_is_a_multiplier_for_each_row(lower):
    xyz = np.argwhere(BALL)
    problem = tc.points(np.random.default_rng(1).permutation(np.vstack([xyz, xyz[::5]])))
    problem = problem.replace(costs=1 + np.arange(problem.columns) % 3)
    result = pickle.loads(pickle.dumps(tc.bound(problem, lower=lower)))
    reduced = problem.costs - problem.matrix().T @ result.multipliers
    assert result.reduced_costs == pytest.approx(reduced, abs=1e-9)
    bound = result.multipliers.sum() + np.minimum(reduced, 0).sum()
    assert bound == pytest.approx(result.relaxation_bound) and bound > 0.9 * result.upper_bound
    assert result.row_table().times_covered.min() >= 1
    assert tc.bound(problem, start=result, upper="none").upper_bound == result.upper_bound


@pytest.mark.parametrize(
    ("array", "cause"), [(BALL[0], "three dimensions"), (2 * BALL, "array > 0")]
)
def test_other_arrays_are_refused(array, cause):
    with pytest.raises(ValueError, match=cause):
        tc.voxels(array)


def test_no_voxel_needs_no_line():
    assert [
        tc.bound(tc.voxels(np.zeros(shape))).upper_bound for shape in [(2, 3, 4), (0, 1, 1)]
    ] == [0, 0]
