"""Parameter studies: from a specification or a table, through workers, to a table."""
