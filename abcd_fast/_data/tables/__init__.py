"""Arrays, frames and AnnData as a `Table`, and the options that say how to read one."""
