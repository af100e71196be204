"""The sandbox's control API, and its watch over the other APIs. Only `ees demo` serves them."""
