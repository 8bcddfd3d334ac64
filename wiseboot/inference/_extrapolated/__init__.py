"""Noise extrapolated from the fine scales, and the test of a line against it.

The noise model is in `spectra` and `scales`, the statistic in `statistic` and its calibration
in `calibration`; `pair` joins them.
"""
