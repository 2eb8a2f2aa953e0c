"""National calendars and named regressor sets, as TOML."""
