"""The case desk: running procedures, keeping their cases, and telling people what is late."""
