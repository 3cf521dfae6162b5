"""Step 1, the cells: open a file, find its header, and read its cells as checked values.

Read the modules in the order in which a file passes through them:

1. `grid` opens it as rows of cells, in every way that it could be split. `encoding` helps with
   text, and `workbook` with xlsx.
2. `header` finds the header in each of those grids, by the `headings` that the columns may have.
3. `choice` picks the grid whose header is best.
4. `table` holds the rows below that header, and words the messages about them.
5. `values` reads the cells as numbers, `dates` and text, and refuses rows that are `summaries`.

`source` keeps a table of records open, so that many selections of its rows share one reading.
"""
