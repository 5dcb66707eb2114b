"""From street addresses to districts, by the city's register of addresses."""
