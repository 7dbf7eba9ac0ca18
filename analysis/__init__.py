"""Comparisons, scans, indicators, optimal control, calibration and the papers' experiments."""
