"""One module a format, named `NNNN_topic.py`. A released one is never edited."""
