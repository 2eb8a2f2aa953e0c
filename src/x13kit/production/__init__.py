"""Many series, every month: batches, projects, revision policies, vintages."""
