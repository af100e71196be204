"""Use cases, a package a topic. Each owns its transaction, and applies the access rules."""
