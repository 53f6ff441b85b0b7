"""From the text of an expression or of whole equations to syntax trees."""
