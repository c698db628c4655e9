"""Finding settings: calibration from healthy logs, comparisons of methods, and sweeps."""
