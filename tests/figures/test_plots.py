import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from synthetic_curves import synthetic_stats

from tqdlib import InputError, fit_thresholds
from tqdlib.figures.panels import make_panels
from tqdlib.figures.plots import plot_collapse, plot_rates, plot_thresholds
from tqdlib.figures.rates import linear_figure, log_figure

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def sweep():
    parts = [synthetic_stats(1, p_meas=0.01), synthetic_stats(2, p_meas=0.02, threshold=0.026)]
    stats = pd.concat(parts)
    return stats, fit_thresholds(stats)


@pytest.fixture
def ax():
    return Figure().subplots()


def points(axes):
    return np.concatenate([bars[0].get_xydata() for bars in axes.containers])


def test_rates_go_on_the_users_axes_and_settings_stay(sweep, ax):
    stats, fits = sweep
    before = mpl.rcParams.copy()
    assert plot_rates(stats, ax=ax, thresholds=fits) is ax
    np.testing.assert_allclose(points(ax).T, [100 * stats["p_x"], stats["failures"] / 5000])
    marks = [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == "--"]
    np.testing.assert_allclose(marks, 100 * fits["threshold"])
    assert ax.get_legend().get_texts()[-1].get_text() == "global, p_meas = 0.02, $L$ = 11"
    assert dict.__eq__(mpl.rcParams, before)


def test_thresholds_against_a_parameter_or_a_label(sweep, ax):
    plot_thresholds(sweep[1], ax=ax, x="p_meas")
    np.testing.assert_allclose(points(ax), sweep[1][["p_meas", "threshold"]] * [1, 100])
    by_name = plot_thresholds(sweep[1].assign(decoder=["a", "b"]), ax=Figure().subplots())
    assert [label.get_text() for label in by_name.get_xticklabels()] == ["a", "b"]
    with pytest.raises(InputError, match="Did you mean 'p_meas'"):
        plot_thresholds(sweep[1], ax=ax, x="pmeas")


def test_the_collapse_of_one_family_among_the_fits(sweep, ax):
    stats, fits = sweep
    x, y = points(plot_collapse(stats.query("p_meas == 0.02"), ax=ax, thresholds=fits)).T
    assert np.abs(np.polyval(np.polyfit(x, y, 3), x) - y).max() < 0.025  # 3.5 standard errors
    with pytest.raises(InputError, match="Only L = 7"):
        plot_collapse(stats.query("L == 7"), ax=ax)


def test_a_sweep_of_one_rate_is_drawn_against_the_parameter_that_it_varies(sweep):
    stats = sweep[0].query("p_x == 0.028").sort_values(["L", "p_meas"])
    (axes,) = linear_figure(make_panels(stats, fit_thresholds(stats))).axes
    assert (axes.get_xlabel(), axes.get_title()) == ("p_meas", "global, $p$ = 2.8 %")
    np.testing.assert_allclose(points(axes).T, [stats["p_meas"], stats["failures"] / 5000])


@pytest.mark.parametrize("draw", [linear_figure, log_figure])
def test_panels_share_a_y_axis_that_holds_all_points(draw):
    worse = synthetic_stats(decoder="jit")
    better = worse.assign(decoder="global", failures=worse["failures"] // 10 + 1)
    first, second = draw(make_panels(pd.concat([better, worse]), None)).axes
    bottom, top = first.get_ylim()
    assert second.get_ylim() == (bottom, top)
    assert bottom < points(first)[:, 1].min() < points(second)[:, 1].max() < top
