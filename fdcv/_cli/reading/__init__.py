"""From a file as people really save it to series in time order.

The steps, and the modules that take them:

1. bytes: `source`, `encoding`
2. rows of cells: `text` with `separator` and `splitting`, or `excel`
3. named columns: `layout` with `rows` and `header`, or `across`, or `typed`
4. numbers and times: `numbers`, `values`, `dates`, `clock`
5. rows in order: `timeline`; then unbroken `series`, or columns `aligned` row by row
"""
