"""Every answer that pugraph prints, held to exact arithmetic on one set of graph families."""
