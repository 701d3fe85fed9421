"""From a table's times to an even index of interval starts, for loads, weather and prices alike.

1. `read` takes `Stamps` (in `stamps`) from the table: the date by `days`, the time of day by `clocks`,
   and the zone by `offsets`.
2. `labels` says whether they start or end their intervals.
3. `summer` turns them into instants, across the changes of the clock.
4. `grid` sorts the rows onto an even step, and `gaps` fills the short gaps.
"""
