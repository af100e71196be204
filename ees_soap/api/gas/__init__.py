"""The gas API: plain JSON over HTTP, with the key in a header."""
