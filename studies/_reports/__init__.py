"""The report on a study, and its charts."""
