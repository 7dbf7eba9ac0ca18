"""Vessels, fleets, métier choice, entry and exit, markets and aggregate effort."""
