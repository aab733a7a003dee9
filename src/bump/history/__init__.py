"""Tags, base and range; fetches what a partial history lacks."""
