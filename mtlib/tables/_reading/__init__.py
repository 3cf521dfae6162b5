"""Step 2, the reading: which column is which, and what each word of the status means.

`value.Reading` is the result, and `guess.guess` makes it. The guesses about columns are the table
in `rules`, and those about words are in `words`. Both fill in a `draft`, and draw on `evidence`.
What stays open is put to the user by `questions`.
"""
