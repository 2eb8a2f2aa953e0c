"""From other people's models to scripts and projects."""
