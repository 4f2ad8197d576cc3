"""Quote files, samples and workbooks."""
