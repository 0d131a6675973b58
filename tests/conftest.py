import os

# The suite runs several processes at once, which threaded linear algebra would slow to a crawl.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("SPAREWISE_DEBUG", None)
