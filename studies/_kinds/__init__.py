"""The kinds of study, each as one object, and the one place that chooses among them."""
