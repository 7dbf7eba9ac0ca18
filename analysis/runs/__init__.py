"""Running many: jobs, workers, scans and sensitivity."""
