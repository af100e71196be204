"""The sandbox's ordinary premises, made from a seed. `sites.invent` is the place to start."""
