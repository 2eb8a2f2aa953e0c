"""From a model to runs: specs and regressor files, one and two stages, batches."""
