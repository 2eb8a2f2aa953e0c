"""What to fit, as data: the series, options, stages, terms and the frozen model."""
