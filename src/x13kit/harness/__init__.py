"""`compare`: the proof that x13kit agrees with the bare executable."""
