import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import wiseboot as wb
from benchmarks.designs import Design
from benchmarks.inference import interval_outcomes
from wiseboot.inference import SerialCorrelationWarning, bands, intervals

X = wb.simulate.noisy_signal(512, 2, 50, rng=0)


@pytest.mark.parametrize(
    "design",
    [Design(3, 5), Design(5, 10), Design(3, 5, "growing"), Design(5, 10, "burst")],
    ids=lambda design: f"{design.J0}, {design}",
)
def test_coverage(design):
    outcomes = interval_outcomes(design, 100, 200, np.random.default_rng(design.J0))
    *covered, warned = outcomes.mean(axis=0)
    errors = outcomes.std(axis=0)[:-1] / np.sqrt(len(outcomes))
    assert (np.abs(np.array(covered) - 0.95) <= 0.02 + 3 * errors).all(), covered
    assert warned < 0.03


def test_standard_errors_do_not_depend_on_tau():
    unit, root = (wb.WiSEBoot(X, J0=2, TauSq=scale, rng=1) for scale in (1, "sqrt"))
    assert_frame_equal(intervals(unit), intervals(root))
    assert_frame_equal(bands(unit), bands(root))


def test_estimates_are_the_fits_and_the_curve_is_the_joint_least_squares_one():
    fit = wb.WiSEBoot(X, J0=2)
    assert_allclose(intervals(fit)["estimate"], np.r_[fit.XParam[:, 0], fit.DataWavelet[1:8, 0]])
    design = np.c_[np.arange(512), fit._smoother().functionals().T]
    assert_allclose(
        bands(fit)["estimate"], design @ np.linalg.lstsq(design, X, rcond=None)[0], atol=1e-9
    )


def test_a_given_line_is_added_back():
    padded = wb.padVector(X + 7)
    given = wb.WiSEBoot(padded.xPad, XParam=padded.linearParam, J0=2, rng=1)
    assert_frame_equal(intervals(given), intervals(wb.WiSEBoot(X + 7, J0=2, rng=1)))


def test_labels_and_choice_of_series():
    table = pd.DataFrame({"a": X[::-1], "b": X}, pd.date_range("2020", periods=512))
    fit = wb.WiSEBoot(table, J0=2, rng=1)
    assert_frame_equal(bands(fit, series="b"), bands(wb.WiSEBoot(table["b"], J0=2, rng=1)))
    assert bands(fit, series=1).index.equals(table.index)
    with pytest.raises(ValueError, match="series="):
        intervals(fit)


def test_a_symmetric_band_is_undefined_only_at_the_ends():
    defined = bands(wb.WiSEBoot(X, J0=3, wavBC="symmetric"))["low"].notna()
    assert defined[32:-32].all()
    assert not defined.iloc[-1]


@pytest.mark.parametrize("function", [intervals, bands])
@pytest.mark.parametrize("phi", [-0.4, 0.4])
def test_serial_correlation_is_warned_of(function, phi):
    with pytest.warns(SerialCorrelationWarning, match="lag-1"):
        function(wb.WiSEBoot(wb.simulate.ar1(1024, phi), J0=3))


def test_a_fit_from_r_needs_its_own_data():
    from_r = wb.port.WiSEBootResult(**wb.WiSEBoot(X, J0=2))
    with pytest.raises(ValueError, match="Pass them as x"):
        intervals(from_r)
    with pytest.raises(ValueError, match="does not reproduce"):
        intervals(from_r, x=X[::-1])
    with pytest.raises(ValueError, match="R=5"):
        intervals(wb.WiSEBoot(X, 5))
