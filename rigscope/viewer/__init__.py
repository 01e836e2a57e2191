"""The viewer: a recording explored in the browser."""
