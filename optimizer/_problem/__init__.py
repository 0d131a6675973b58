"""What is searched: the problem, boxes of designs, and how designs are judged."""
