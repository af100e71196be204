"""Finding the premises that an address means, however it was written.

A `wanted` address gives the `searches` for `candidates`. Each candidate's `fit` is scored by
itself. Then `certainty` looks at them together, because what makes a match safe is its neighbours,
and `premises` adds the other points at that address. `ranking` puts those steps together. The rest
is about matching `lists`.
"""
