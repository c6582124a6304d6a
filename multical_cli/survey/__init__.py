"""From labelled tables to integer codes, cells, targets and a sampling design."""
