"""Saving a simulation, and going on from it under the same scenario or another."""
