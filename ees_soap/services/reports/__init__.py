"""The ten reports of §10, and the extracts of §11: on request, and to a schedule."""
