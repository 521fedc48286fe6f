"""Delimited text and workbooks. Imported on first use, so that `import abcd_fast` does not pay for it."""
