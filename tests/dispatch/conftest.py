import itertools

import pytest
import yaml


@pytest.fixture
def write_system(tmp_path):
    """Write keys, or text, as a system's file and return its path."""
    numbers = itertools.count()

    def write(content):
        path = tmp_path / f"own{next(numbers)}.yaml"
        path.write_text(content if isinstance(content, str) else yaml.safe_dump(content), encoding="utf-8")
        return path

    return write
