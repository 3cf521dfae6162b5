"""Step 3, the records: the cells and their reading become lives or histories, with no guesses.

`make.make` does it. `layout` first gives each role one column of plain values. A table of ages then
goes to `lives` or to `histories`. A log is sorted into `moments`, which its `timeline` cuts into
either.
"""
