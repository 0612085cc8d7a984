"""Worker processes. No other folder of the library starts one."""
