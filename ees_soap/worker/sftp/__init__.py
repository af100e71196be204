"""The SFTP server, through which an organisation reaches its two folders."""

import warnings

with warnings.catch_warnings(action="ignore"):  # It names algorithms that are on their way out.
    import asyncssh  # noqa: F401
