"""From holidays to weighted days to regressor columns. Knows nothing of X-13."""
