"""The one reading of a British address, for loads and for every query of both fuels.

Text becomes standard `words`, by the tables in `spellings`, and then `pieces`: numbers, parts of a
building, and runs of words. A load stores those as a `reduced` string, in which the exact `queries`
look for `needles`. For the matcher, `reading` sorts the pieces into `portions`, a name, `streets`
and `places`. Gas files have an address in named `parts`.
"""
