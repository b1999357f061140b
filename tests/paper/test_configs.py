import math

import pytest
from workflow_runs import REPO, config_from

from tqdlib.errors import InputError
from tqdlib.paper.published import paper_numbers, paper_points, paper_protocol
from tqdlib.sweep.config.budget import Budget
from tqdlib.sweep.config.load import load_config

FIGURE_5 = ["full_threshold", "periodic_threshold"]


@pytest.fixture(scope="module")
def paper():
    return load_config([REPO / "config/paper.yaml"])


def places(config, analysis, engine=None):
    sweeps = [sweep for sweep in config.sweeps if sweep.analysis == analysis]
    cells = [cell for sweep in sweeps for cell in sweep.cells if engine in (None, cell.engine)]
    return {(cell.decoder, cell.L, cell.p_x) for cell in cells}


def test_figures_1_and_5_have_the_papers_points_and_shots(paper):
    sweeps = {sweep.name: sweep for sweep in paper.sweeps}
    for figure, names in {1: ["x_threshold"], 5: FIGURE_5}.items():
        points = paper_points().query(f"figure == {figure}")
        cells = [cell for name in names for cell in sweeps[name].cells]
        plotted = set(zip(points.decoder, points.L, points.p, strict=True))
        assert plotted <= {(cell.decoder, cell.L, cell.p_x) for cell in cells}
        assert {cell.p_x for cell in cells} == set(points.p)
        assert all(sweeps[name].budget == Budget(points["shots"].iloc[0]) for name in names)
    for sweep in paper.sweeps:
        assert all(cell.protocol == paper_protocol(cell.decoder) for cell in sweep.cells)


def test_the_smallest_size_of_every_curve_is_repeated_on_pymatching(paper):
    points = paper_points()
    smallest = points[points["L"] == points.groupby("decoder")["L"].transform("min")]
    wanted = set(zip(smallest.decoder, smallest.L, smallest.p, strict=True))
    assert wanted <= places(paper, "none", "pymatching")


def test_figures_2_and_3_sample_where_the_papers_exponents_belong(paper):
    for number in paper_numbers().query("figure in (2, 3)").itertuples():
        if number.quantity == "d_eff":
            wanted = {(number.decoder, number.L, p) for p in (0.002, 0.0025, 0.003)}
            assert wanted <= places(paper, "effective_distance")
        else:
            wanted = {(number.decoder, L, number.p) for L in (5, 7, 9, 11, 13)}
            assert wanted <= places(paper, "suppression")


def test_figure_4_has_the_papers_p_x_and_a_p_z_grid_around_each_threshold(paper):
    grids = {s.axes["decoder"][0]: s.axes for s in paper.sweeps if s.analysis == "threshold_vs_px"}
    for decoder, points in paper_numbers().query("figure == 4").groupby("decoder"):
        assert set(grids[decoder]["p_x"]) == set(points["p"])
        _, second, *_, second_last, _ = sorted(grids[decoder]["p_z"])
        assert points["value"].between(second, second_last).all()


def test_the_reduced_config_differs_only_by_smaller_budgets(paper):
    reduced = load_config([REPO / "config/paper-reduced.yaml"])
    assert (reduced.seed, reduced.compare_with_paper) == (paper.seed, True)
    assert (reduced.name, paper.compare_with_paper) == ("paper-reduced", True)
    for small, full in zip(reduced.sweeps, paper.sweeps, strict=True):
        assert vars(small) | {"budget": full.budget} == vars(full)
        # Only figure 5 is cheap enough to ship at the paper's statistics.
        assert (small.budget == full.budget) == (small.name in FIGURE_5)
        for key, limit in vars(full.budget).items():
            assert (vars(small.budget)[key] or math.inf) <= (limit or math.inf)


def test_one_setting_moves_the_whole_run_to_pymatching():
    config = load_config([REPO / "config/paper.yaml"], {"engine": "pymatching"})
    assert {cell.engine for sweep in config.sweeps for cell in sweep.cells} == {"pymatching"}


@pytest.mark.parametrize(
    "axes",
    [
        "decoder: jit+clgr, p: [1%, 2%]",
        "decoder: jit+clgr, p_x: [1%, 2%], p_z: 2%",
        "decoder: jit, p_x: [1%, 2%], p_z: [1%, 2%]",
    ],
)
def test_a_z_threshold_needs_a_p_z_to_sweep(tmp_path, axes):
    text = f"sweeps: {{z: {{{axes}, L: [5, 7], max_shots: 100, analysis: threshold_vs_px}}}}"
    with pytest.raises(InputError, match="sweep z: The analysis threshold_vs_px fits along p_z"):
        config_from(tmp_path, text)
