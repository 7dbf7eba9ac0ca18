"""Each command's output: its summary, its tables and its report.html."""
