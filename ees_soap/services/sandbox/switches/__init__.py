"""Simulated changes of supplier, which take each step as the sandbox's clock passes its time.

`requests` starts and cancels a switch, `timetable` dates its steps, and `progress` takes them.
`electricity` and `gas` have each fuel's checks and effects. `invented` has the market's own.
"""
