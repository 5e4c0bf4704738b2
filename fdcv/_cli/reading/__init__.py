"""From a file as people really save it to series in time order.

The steps, and the modules that take them:

1. bytes: `source`, `encoding`
2. rows of cells: `text` with `separator` and `splitting`, or `excel`
3. named columns: `layout` with `rows` and `header`, or `parquet`
4. numbers and times: `numbers`, `dates`, `clock` with `time_signs`
5. ordered, unbroken series: `timeline`, `series`
"""
