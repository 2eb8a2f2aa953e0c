"""From runs to an `Adjustment`: components, their checks, diagnostics, export, freezing."""
