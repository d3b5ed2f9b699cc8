"""The user's own past months, played again by adpace and by spreadsheets."""
