"""One module per command: its tables, figures and report."""
