import numpy as np
import pytest
from paper_run import ANALYSES, paper_like_run

from tqdlib.analysis.fits import fit_sweep, join_fits
from tqdlib.paper.figures import paper_figures
from tqdlib.paper.points import compare_points
from tqdlib.paper.published import paper_points

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def run():
    stats = paper_like_run()
    stats = stats[(stats["sweep"] != "x") | stats["L"].isin([13, 25])]
    fits = {name: fit_sweep(stats[stats["sweep"] == name], ANALYSES[name]) for name in ANALYSES}
    tables = join_fits(stats, ANALYSES, fits) | {"paper-points": compare_points(stats)}
    return stats, tables, list(paper_figures(stats, tables))


def drawn(lines):
    return {(round(x, 6), round(y, 12)) for line in lines for x, y in line.get_xydata()}


@pytest.mark.parametrize(("number", "sweep"), [(1, "x"), (5, "full")])
def test_threshold_figures_hold_our_points_and_all_of_the_papers(run, number, sweep):
    stats, _, figures = run
    axes = figures[5 + number - 1].axes[0]
    clean = figures[number - 1].axes[0]
    assert not [line for line in clean.lines if line.get_marker() == "x"]
    ours = stats.query("sweep == @sweep").eval("rate = failures / shots")
    paper = paper_points().query("figure == @number")
    for lines, x, y in [
        ([bars[0] for bars in axes.containers], ours["p_x"], ours["rate"]),
        ([bars[0] for bars in clean.containers], ours["p_x"], ours["rate"]),
        ([line for line in axes.lines if line.get_marker() == "x"], paper["p"], paper["p_log"]),
    ]:
        assert drawn(lines) == {
            (round(100 * p, 6), round(r, 12)) for p, r in zip(x, y, strict=True)
        }


def test_dotted_lines_have_the_papers_exponents(run):
    distance, sizes = (
        [line.get_xydata() for line in figure.axes[0].lines if line.get_linestyle() == ":"][:-1]
        for figure in run[2][6:8]
    )
    slopes = [np.polyfit(*np.log(line).T, 1)[0] for line in distance]
    np.testing.assert_allclose(slopes, [3.5, 3.5])
    slopes = [np.polyfit(line[:, 0], np.log(line[:, 1]), 1)[0] for line in sizes]
    np.testing.assert_allclose(slopes / np.log([0.0045, 0.009] * 2), [0.8, 0.924, 0.446, 0.442])


def test_figure_4_has_our_z_thresholds_under_the_papers(run):
    axes = run[2][8].axes[0]
    (ours,) = axes.containers
    np.testing.assert_allclose(ours[0].get_xydata(), [[0.5, 2.8], [1, 2]], atol=0.08)
    assert sum(len(line.get_xdata()) for line in axes.lines if line.get_marker() == "x") == 26


def test_a_run_with_nothing_to_compare_still_has_all_figures(run):
    stats = run[0].assign(protocol="stated")
    tables = join_fits(stats, {}, {}) | {"paper-points": compare_points(stats)}
    figures = list(paper_figures(stats, tables))
    assert [len(axes.containers) for figure in figures for axes in figure.axes] == [0] * 14
    assert "not sampled" in figures[0].legends[0].get_texts()[0].get_text()
