"""The one reading of a British address, for loads and for every query of both fuels.

Text becomes standard `words`, by the tables in `spellings`, and then `pieces`: numbers, parts of a
building, and runs of words. A load stores those as a `reduced` string, which the exact `queries`
search. `reading` sorts them into a name, a street and places, for the matcher to compare.
"""
