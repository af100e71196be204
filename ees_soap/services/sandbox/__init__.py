"""The sandbox: an invented market with documented test cases, for developing a client against.

`ees demo` builds it through `setup.prepare`, which is the place to start.
"""
