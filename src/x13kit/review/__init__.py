"""The local server behind ``x13kit view``."""
