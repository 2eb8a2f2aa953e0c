"""Jinja2 templates: spec files, the metafile and the report."""
