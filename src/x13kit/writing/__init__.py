"""Results as CSV, JSON, workbooks and terminal tables."""
