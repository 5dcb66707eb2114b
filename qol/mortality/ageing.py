"""How fast adults' mortality is taken to rise with age, where the data cannot show it.

Each figure is Gompertz's slope: the rise of the log death rate with a year of age. The slope is steeper among the old
than in middle age, so it depends on the ages that it has to span.
"""

AGEING = 0.1
"""Within one age band, at whatever age it lies. It doubles the death rate in seven years."""
AGEING_OF_THE_OLD = 0.11
"""From band to band above 65 or so. With `AGEING` here, an open band such as 65+ invents gaps between districts."""
AGEING_THROUGH_LIFE = (AGEING + AGEING_OF_THE_OLD) / 2
"""In one curve that must serve from middle age to the oldest."""
