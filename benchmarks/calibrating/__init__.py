"""Made-up truths of the richer failure models, for the calibration benchmark."""
