"""Users' data files, as offices publish them, to pandas series."""
