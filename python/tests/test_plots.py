import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import tightcover as tc
from matplotlib.colors import to_rgb


@pytest.fixture(autouse=True)
def draw_and_close():
    yield
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


def curves(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_convergence_ends_on_the_bounds():
    result = tc.bound("grid:8^3,p=0.4")
    drawn = curves(tc.plot.convergence(result))
    assert drawn["lower bound"][-1].tolist() == [result.seconds, result.lower_bound]
    assert drawn["upper bound"][-1].tolist() == [result.seconds, result.upper_bound]
    several = {"a": result, "b": tc.bound("grid:8^3,p=0.4", upper="none")}
    assert len(curves(tc.plot.convergence(several))) == 3


def test_ratios_are_means_by_size_and_by_points_a_line(tmp_path):
    specs = ["grid:{6,8}^3,p=0.5,seed={1..3}", "grid:8^3,points=128"]
    tc.sweep(specs, upper=["greedy", "axis"], output=tmp_path / "runs.csv")
    frame = pd.read_csv(tmp_path / "runs.csv")
    greedy = frame[(frame.upper_method == "greedy") & (frame.p == 0.5)]
    means = [[n, greedy[greedy.n == n].ratio.mean()] for n in (6, 8)]
    assert curves(tc.plot.ratio_by_size(frame))["greedy, p = 0.5"] == pytest.approx(np.array(means))
    for own in [frame, frame.drop(columns="points_a_line")]:
        assert curves(tc.plot.ratio_by_density(own))["axis, n = 8"][:, 0].tolist() == [2, 4]


def test_unlike_runs_never_share_a_curve():
    specs = ["grid:{4,5}^{3,4},per-line={1,2},seed={1,2}" + own for own in ["", ",costs=1..9"]]
    frame = tc.sweep(specs, upper="greedy", seed=[0, 1])
    by_size, by_density = tc.plot.ratio_by_size(frame), tc.plot.ratio_by_density(frame)
    assert len(curves(by_size)) == len(curves(by_density)) == 8
    own = frame[(frame["axes"] == 4) & (frame.points_a_line == 2) & frame.costs.notna()]
    means = own.groupby("n").ratio.mean().tolist()
    assert curves(by_size)["4D, per-line = 2, costs = 1..9"][:, 1] == pytest.approx(means)
    assert len(curves(tc.plot.ratio_by_size(frame.assign(name="ours"), by="name"))) == 8


def test_ratios_of_other_instances_go_by_rows_and_density():
    frame = tc.sweep("random:rows={10,20},columns=30,density={0.2,0.3}", upper="greedy")
    assert curves(tc.plot.ratio_by_size(frame))["density = 0.2"][:, 0].tolist() == [10, 20]
    assert curves(tc.plot.ratio_by_density(frame))["rows = 20"][:, 0].tolist() == [0.2, 0.3]
    with pytest.raises(ValueError, match="no run in this frame has a 'ratio'"):
        tc.plot.ratio_by_size(frame.assign(ratio=np.nan))


@pytest.mark.parametrize(
    ("value", "a", "b"), [("seconds", [1, 2], [1, 1, 3]), ("lower_bound", [1, 1], [1, 1, 2])]
)
def test_profiles_step_at_each_factor_and_skip_failures(value, a, b):
    values = {"seconds": [1, 4, np.nan, 3, 2, 5], "lower_bound": [2, 4, np.nan, 1, 4, 5]}
    frame = pd.DataFrame(
        {"instance": [*"xyzxyz"], "upper_method": [*"aaabbb"], "problem": "cover", **values}
    )
    drawn = curves(tc.plot.profile(frame, value))
    assert (drawn["a"][1:-1, 0].tolist(), drawn["b"][1:-1, 0].tolist()) == (a, b)
    assert (drawn["a"][-1, 1], drawn["b"][-1, 1]) == (2 / 3, 1)


@pytest.mark.filterwarnings("ignore:no GPU")
def test_whole_runs_show_their_phases_and_a_ceiling_that_says_what_it_is(tmp_path):
    options = {"whole": True, "threads": [1, 2], "output": tmp_path / "runs.csv"}
    frame = tc.speedup("grid:{8,9}^3,p=0.4", **options)
    assert tc.speedup("grid:{8,9}^3,p=0.4", **options).seconds.equals(frame.seconds)
    frame = frame[frame.device == "cpu"]
    expected = frame[frame.threads == 2][["nonzeros", "ceiling"]].to_numpy()
    drawn = curves(tc.plot.speedup(frame))["ceiling for any GPU (not measured)"]
    assert drawn == pytest.approx(expected)
    ends = [bar.get_x() + bar.get_width() for bar in tc.plot.phases(frame).containers[-1]]
    assert ends == pytest.approx(frame.filter(regex="^(?!device).*_seconds").sum(axis=1).tolist())


@pytest.mark.filterwarnings("ignore:no GPU")
def test_speedup_has_a_point_for_each_instance():
    options = {"method": "max-sum", "iterations": 2, "repeats": 1, "threads": 1}
    frame = tc.speedup(["grid:8^3,p=0.4", "grid:9^3,p=0.4"], **options)
    expected = frame[frame.device == "cpu"][["nonzeros", "speedup"]].to_numpy()
    assert curves(tc.plot.speedup(frame))["cpu, 1 thread"] == pytest.approx(expected)


@pytest.mark.parametrize("spec", ["grid:9^2,p=0.2", "grid:4^3,p=0.3"])
def test_every_drawn_point_is_on_a_drawn_line(spec):
    result = tc.bound(spec)
    lines = tc.plot.cover(result).lines
    *paths, points = [np.array(getattr(line, "get_data_3d", line.get_data)()).T for line in lines]
    path = np.concatenate(paths)
    on = ((path[::3] <= points[:, None]) & (points[:, None] <= path[1::3])).all(axis=2)
    assert on.shape == (result.rows, result.upper_bound)
    assert on.any(axis=1).all()


def test_a_slice_has_the_colour_of_each_points_line_and_a_projection_their_mean():
    # One line along z holds the first three, and one along x the others.
    cells = [[0, 0, 0], [0, 0, 1], [0, 0, 2], [1, 2, 1], [2, 2, 1], [0, 2, 1]]
    result = tc.solve(tc.points(cells))
    along_x, along_z, white = to_rgb("C0"), to_rgb("C2"), (1, 1, 1)
    pixels = tc.plot.cover(result, at={"z": 1}).images[0].get_array().data
    assert pixels == pytest.approx(np.array([[along_z, white, white], [along_x] * 3]))
    pixels = tc.plot.cover(result, plane=["x", "z"]).images[0].get_array().data
    assert pixels[1, 0] == pytest.approx(np.mean([along_x, along_z], axis=0))
    assert tc.plot.cover(tc.bound("grid:5^4,p=0.2")).get_title().endswith("seen along x3, x4")
    with pytest.raises(ValueError, match="no axis 'q'"):
        tc.plot.cover(result, at={"q": 1})
