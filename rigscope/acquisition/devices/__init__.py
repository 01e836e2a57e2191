"""Sources of samples. Each is a context manager that yields a `stream.Stream` and frees its device afterwards."""
