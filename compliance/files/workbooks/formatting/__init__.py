"""Reads a workbook's formatting. Each module's `formatting_of` returns, for each sheet, counting from zero:

- `formats`: the row, column and number format of each cell whose format may show a unit
- `faults`: the row, column, formula and error of each cell that has no value to read
- `merged`: the top, left, bottom and right of each range
- `hidden`: the first and last of each run of hidden rows
- `runs`: the row, column and runs of each cell with a style that changes its meaning. A run is its text, or
  None for the cell's whole value, and a list of "raised", "lowered", "struck", "hidden" and "white"

They run in the workbook's own process, and import nothing of this project.
"""
