"""One choice for each of many sites, under shared caps."""
