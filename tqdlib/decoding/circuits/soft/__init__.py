"""`+soft` for circuits: match the charge with weights from the shot's X history."""
