import io

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from paper_run import rare_stats
from synthetic_curves import synthetic_stats

from tqdlib.analysis.fits import fit_sweep
from tqdlib.analysis.intervals import with_intervals
from tqdlib.analysis.registry import ANALYSES, figure_captions
from tqdlib.analysis.thresholds import fit_thresholds
from tqdlib.figures.grid import panel_grid
from tqdlib.figures.panels import make_panels
from tqdlib.figures.rates import draw_collapse, draw_linear, draw_log
from tqdlib.figures.subthreshold import exponent_figure, make_series
from tqdlib.figures.sweep import draw_sweep
from tqdlib.figures.trend import delay_figure, px_figure

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def sweep():
    parts = [
        synthetic_stats(1, decoder="jit-late2", threshold=0.026),
        synthetic_stats(2, decoder="jit-ahead1", rates=(0, *np.arange(0.022, 0.035, 0.002))),
        synthetic_stats(3, decoder="jit", sizes=(7,)),
        synthetic_stats(4, decoder="global"),
    ]
    stats = pd.concat(parts).assign(sweep="1", model_version="1", group="")
    return stats, fit_thresholds(stats)


def assert_written(paths, folder, analysis):
    names = [f"{stem}.{end}" for stem in figure_captions("s", analysis) for end in ("pdf", "png")]
    assert [path.name for path in paths] == names
    assert sorted(folder.iterdir()) == sorted(paths)
    assert all(path.read_bytes().startswith(b"%PDF") for path in paths[::2])
    assert all(imread(path)[..., :3].min() < 0.5 for path in paths[1::2])


def test_every_promised_file_is_drawn_and_settings_are_restored(sweep, tmp_path):
    before = mpl.rcParams.copy()
    paths = draw_sweep(*sweep, name="s", analysis="threshold_vs_delay", folder=tmp_path)
    assert_written(paths, tmp_path, "threshold_vs_delay")
    assert dict.__eq__(mpl.rcParams, before)


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_run_without_rows_still_has_its_figures(analysis, tmp_path):
    stats = pd.DataFrame()
    paths = draw_sweep(stats, fit_thresholds(stats), name="s", analysis=analysis, folder=tmp_path)
    assert_written(paths, tmp_path, analysis)


def test_one_point_without_failures_under_an_odd_name(tmp_path):
    stats = synthetic_stats(sizes=(5,), rates=(0,), decoder=r"$\oops$")
    paths = draw_sweep(stats, None, name="s", analysis="none", folder=tmp_path)
    assert_written(paths, tmp_path, "none")


def test_panels_show_their_own_points_intervals_and_threshold(sweep):
    stats, fits = sweep
    reread = pd.read_csv(io.StringIO(fits.to_csv(index=False))).iloc[::-1]
    axes = panel_grid(make_panels(stats, reread), draw_linear).axes[0]
    assert axes.get_title() == "jit-late2"
    rows = with_intervals(stats.query("decoder == 'jit-late2' and L == 11"))
    line, _, (bars,) = axes.containers[-1]
    np.testing.assert_allclose(line.get_xydata(), rows[["p_x", "p_log"]] * [100, 1])
    np.testing.assert_allclose(
        np.array(bars.get_segments())[..., 1], rows[["p_log_low", "p_log_high"]]
    )
    assert axes.lines[-1].get_xdata()[0] == pytest.approx(100 * fits["threshold"][0])


def test_zero_failures_are_upper_limits_on_the_log_axis(sweep):
    axes = panel_grid(make_panels(*sweep)[1:2], draw_log).axes[0]
    limits = [line.get_xydata() for line in axes.lines if line.get_marker() == "v"]
    np.testing.assert_allclose(limits, [[[0, 3.84 / 5003.84]]] * 3, rtol=1e-3)
    assert axes.get_ylim()[0] < 3.84 / 5003.84


def test_the_collapse_puts_all_sizes_on_one_curve(sweep):
    panels = panel_grid(make_panels(*sweep), draw_collapse).axes
    x, y = np.concatenate([bars[0].get_xydata() for bars in panels[0].containers]).T
    assert np.abs(np.polyval(np.polyfit(x, y, 3), x) - y).max() < 0.025  # 3.5 standard errors
    assert panels[2].texts[0].get_text() == "No collapse: one size"


def test_threshold_against_delay(sweep):
    late, ahead, _, level = 100 * sweep[1]["threshold"]
    figure = delay_figure(make_panels(*sweep))
    (series,) = figure.axes[0].containers
    np.testing.assert_allclose(series[0].get_xydata(), [[-1, ahead], [2, late]])
    (line,) = [line for line in figure.axes[0].lines if line.get_label() == "global"]
    assert line.get_ydata()[0] == pytest.approx(level)
    assert figure.get_supxlabel() == "No threshold: jit"


def test_threshold_against_p_x():
    parts = [
        synthetic_stats(seed, decoder="a+b", threshold=threshold, sizes=sizes).assign(
            p_z=lambda rows: rows["p_x"], p_x=p_x
        )
        for seed, (p_x, threshold, sizes) in enumerate(
            [(0.005, 0.026, (7, 11)), (0.01, 0.03, (7,))]
        )
    ]
    stats = pd.concat(parts)
    fits = fit_sweep(stats, "threshold_vs_px")
    figure = px_figure(make_panels(stats, fits, along_p_z=True))
    (series,) = figure.axes[0].containers
    np.testing.assert_allclose(series[0].get_xydata(), [[0.5, 100 * fits["threshold"][0]]])
    assert figure.get_supxlabel() == "No threshold: a+b $p_X$ = 1 %"


def test_rare_event_rows_are_drawn_from_their_estimate_under_the_fit():
    stats = rare_stats(0, lambda L, p: p ** (L / 4), sizes=[5, 9, 13], rates=[0.0045])
    series = make_series(make_panels(stats, fit_sweep(stats, "suppression")), "alpha")
    axes = exponent_figure(series).axes[0]
    ((line, _, (bars,)),) = axes.containers
    np.testing.assert_allclose(line.get_xydata(), stats[["L", "p_log"]])
    ends = np.array(bars.get_segments())[..., 1]
    np.testing.assert_allclose(ends, stats[["p_log_low", "p_log_high"]])
    np.testing.assert_allclose(axes.lines[-1].get_ydata(), stats["p_log"], rtol=0.1)
