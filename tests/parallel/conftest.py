from tests.running.conftest import run, study

__all__ = ["run", "study"]
