"""The process that does background work, and serves SFTP."""
