"""Records that repeat a cycle, such as a hammer's blows."""
