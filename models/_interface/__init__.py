"""All that a search or a report may know of a model, whatever its kind."""
