"""The Mesa model, its step, its results and its checkpoints."""
