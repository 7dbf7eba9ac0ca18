"""Optimal harvest of a prey and its piscivore (Essington, Sanchirico and Baskett 2018)."""
