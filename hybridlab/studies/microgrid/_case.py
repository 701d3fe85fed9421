"""The study's case: any plant, and the prices too if it asks for sizes."""

from hybridlab import microgrid
from hybridlab.microgrid._sizing import check_sizing


class Case(microgrid.Case):
    """A `hybridlab.microgrid.Case` that is refused at once if it has a `sizing` block and lacks a price."""

    def check(self) -> None:
        """Raise `InputError` for a bad data file, or for sizes that cannot be chosen."""
        if self.sizing is not None:
            check_sizing(self)
        super().check()
