"""What a test suite can do to a sandbox: reset it, move its clock, plant faults, read its logs.

The sandbox is several processes, so all of this state is in files, in its folder `control`.
"""

FOLDER = "control"
