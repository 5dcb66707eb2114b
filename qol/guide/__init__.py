"""`qol open`: a page on the analyst's own machine that leads from three files to a report."""
