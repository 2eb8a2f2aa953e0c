"""The project file: its keys, revision policies and data sources."""
