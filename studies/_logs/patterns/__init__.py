"""What a log shows beyond its means: surges, shocks, the law of repairs, wear, the week, and drift."""
