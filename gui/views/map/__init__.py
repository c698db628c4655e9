"""The map: the vessel, its track and its surroundings."""
