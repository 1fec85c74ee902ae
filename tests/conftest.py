"""Fixtures and settings for all tests."""

import os
from importlib.metadata import entry_points

import pytest
from click.testing import CliRunner
from hypothesis import settings

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cli():
    """Run the command in this process; the result has exit_code, stdout and stderr."""
    (script,) = entry_points(group="console_scripts", name="homotopy-fb")
    return lambda *arguments: CliRunner().invoke(
        script.load(), [str(argument) for argument in arguments], catch_exceptions=False
    )
