"""Measures and drivers: everything that changes the terms on which vessels fish."""
