"""Warnings of what could be wrong with a reading, by general rules.

`status` checks what the rows were taken to record, and `columns` the columns that were left unused
or guessed at. `dates`, `ages` and `logs` look at the records themselves, whatever the words were.
A warning changes nothing: it names the rows, and the option that would.
"""
