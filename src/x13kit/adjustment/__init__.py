"""One series: the one-stage and two-stage workflows, and their result."""
