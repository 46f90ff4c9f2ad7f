"""Who serves whom, and who shares time with whom, if devices stand in groups."""
