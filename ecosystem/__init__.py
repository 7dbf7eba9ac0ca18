"""Stocks, predation, rationing and trophic levels."""
