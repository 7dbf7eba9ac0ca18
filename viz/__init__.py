"""Figures, reports and the browser app."""
