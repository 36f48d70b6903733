"""Where the states end, with any number of leaders and closed components."""
