"""Two tables of counts to one study."""
