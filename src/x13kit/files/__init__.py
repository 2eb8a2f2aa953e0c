"""Users' tables and X-13's data formats, to and from pandas."""
