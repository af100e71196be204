"""The use cases for Switching Operation Data: the dated facts about companies and their roles.

`changes` edits it, and `queries` and `portal` show it to participants. `loads` reads Elexon's
files, whose layouts are in `standing_data` and `domain_data`. The rules are in
`ees_soap.domain.switching`.
"""
