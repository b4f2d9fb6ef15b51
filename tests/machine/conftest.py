from tests.running.conftest import study

__all__ = ["study"]
