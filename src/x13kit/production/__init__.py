"""Many series, every month: projects, revision policies, vintages."""
