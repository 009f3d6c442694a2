"""The matplotlib figures show the right numbers, and leave pyplot alone."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest

import relopt
from relopt import plots
from relopt.reporting.figures.scales import Scale

FAN = {"units": {"min": 1, "max": 4}, "crews": "all", "failure_rate": 1 / 90, "repair_rate": 0.1, "unit_cost": 1000}
NAME = r"$\frac$ fan"  # not valid as mathtext, so drawing it as such would raise


@pytest.fixture(scope="module")
def study():
    return relopt.optimize({"name": "$5 and $^", "currency": "$ or $_", "groups": {NAME: FAN}})


def test_every_figure_draws_and_displays(study):
    settings = dict(matplotlib.rcParams)
    figures = [draw(study) for draw in (plots.front, plots.decisions, plots.convergence)]
    figures += [draw(study.problem, study.pick()) for draw in (plots.curves, plots.sensitivity, plots.downtime)]
    for figure in figures:
        assert figure._repr_png_().startswith(b"\x89PNG")
    assert dict(matplotlib.rcParams) == settings
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figures[-1].savefig(drawing := io.StringIO(), format="svg")
    assert f">{NAME}<" in drawing.getvalue()


def test_pyplot_is_never_imported():
    code = "import sys, relopt.plots; relopt.plots.downtime('urea_synthesis')._repr_png_(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "matplotlib.figure" in modules
    assert "matplotlib.pyplot" not in modules


def test_the_front_is_in_nines(study):
    axes = plots.front(study).axes[0]
    np.testing.assert_allclose(axes.collections[0].get_offsets(), [[1000 * units, units] for units in (1, 2, 3, 4)])
    marks = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    assert marks["99.9%"] == pytest.approx(3)


@pytest.mark.parametrize("rests", [[0.3, 1e-3], [2.1e-3, 2.3e-3], [1e-5, 1e-20], [1e-20], [1e-3, 0]])
def test_each_mark_of_nines_says_where_it_is(study, rests):
    rests = np.array(rests, dtype=float)
    scale = Scale.of(study._plant, "availability", {"availability": 1 - rests, "unavailability": rests})
    places, labels = scale.ticks()
    said = [1 - float(text[:-1]) / 100 if text.endswith("%") else float(text[4:]) for text in labels]
    assert len(said) >= (2 if len(rests) > 1 and rests.all() else 1)
    np.testing.assert_allclose(said, 10.0 ** -np.array(places), rtol=1e-6)


def test_curves_of_one_unit(study):
    up, survives = (axes.lines[0].get_xydata().T for axes in plots.curves(study.problem).axes)
    np.testing.assert_allclose(up[1], 0.9 + 0.1 * np.exp(-up[0] / 9), rtol=1e-9)
    np.testing.assert_allclose(survives[1], np.exp(-survives[0] / 90), rtol=1e-9)


def test_downtime_of_today_and_of_a_design(study):
    panels = plots.downtime(study.problem, {f"{NAME}.units": 2}).axes
    assert [axes.patches[0].get_width() for axes in panels] == pytest.approx([876, 87.6])


def test_sensitivity_is_the_elasticity_of_downtime(study):
    # Unavailability is (λ / (λ + μ)) ^ 2, whose elasticity in λ is 2μ / (λ + μ).
    axes = plots.sensitivity(study.problem, {f"{NAME}.units": 2}).axes[0]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([1.8, -1.8])


def test_a_unit_reliability_goes_by_its_chance_of_failure():
    axes = plots.sensitivity({"groups": {"a": {"units": 3, "reliability": 0.9}}}).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["1 - a.reliability"]
    assert axes.patches[0].get_width() == pytest.approx(3)


def test_what_cannot_be_drawn_is_refused_with_the_reason(study):
    with pytest.raises(relopt.InputError, match="mission reliability"):
        plots.curves("fyffe")
    with pytest.raises(relopt.InputError, match="not a study"):
        plots.front(study.problem)
