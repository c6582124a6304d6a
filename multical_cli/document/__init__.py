"""What a result says, in terms of no medium: `report` builds it, and `render` shows it."""
