"""Reads JDemetra+ workspaces of versions 2 and 3."""
