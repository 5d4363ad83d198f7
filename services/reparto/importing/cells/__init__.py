"""From a column of text to its values. A spelling that could be read two ways is settled for the whole column."""
