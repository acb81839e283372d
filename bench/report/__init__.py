"""From raw results to the tables and the chart under docs/."""
