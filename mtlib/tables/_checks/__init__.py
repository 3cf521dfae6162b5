"""What could be wrong with a reading, by general rules.

`columns` looks at what the reading left unused or assumed, and `ages` at the records themselves,
whatever the words were. A doubt changes nothing: it names the rows and the option that would.
"""
