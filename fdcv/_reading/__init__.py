"""From a file as people really save it to series in time order.

bytes (source) -> cells (text, excel) -> named columns (layout, header; or parquet)
-> numbers and times (numbers, dates, clock) -> ordered, unbroken series (timeline, series)
"""
