"""How death rates change over the years, and differ between the sexes: in the study area and in each district."""
