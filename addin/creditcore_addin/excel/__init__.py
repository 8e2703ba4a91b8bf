"""Excel as a host: VBA wrappers call xlwings' COM server for functions, and start a job for a button."""
