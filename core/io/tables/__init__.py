"""Reading text tables, as programs, spreadsheets and people write them.

`sheet` splits a file into cells, `cells` reads one cell, `rows` tells rows from the text around
them, and `numbers` reads them as an array. `titles` interprets a column's title, and `coordinates`
finds the columns of x, y, z and time.
"""
