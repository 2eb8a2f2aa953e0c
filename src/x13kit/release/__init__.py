"""`update`: planning, fitting, judging and publishing each series of a project."""
