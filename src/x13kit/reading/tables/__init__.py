"""From a grid whose periods are known to named series."""
