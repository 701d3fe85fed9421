"""From a file's text to a `Table` of cells. Nothing here knows what the columns measure.

`top` finds the separator and the header, and `read` the rows. `cells` has the table itself. `dates` parses a
column of dates or clock times, and `vocabulary` has the words that meter files use.
"""
