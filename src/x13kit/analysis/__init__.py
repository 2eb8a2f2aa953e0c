"""Several fits for one question: modes, regressors, revisions, aggregation."""
