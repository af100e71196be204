"""A test's own metering points and gas sites, which it posts to the sandbox's control API.

Values are stored as they were sent, without the checks of a file's loader. One that could not be
answered as it was sent is refused. Start at `points.replace` or `gas_points.replace`.
"""
