from importlib import import_module

import pytest

from factorcli.commands import command_names, find_command


@pytest.mark.parametrize("name", command_names())
def test_every_command_is_a_package_with_run_and_a_display(name):
    module = find_command(name).module()
    assert callable(import_module(module).run)
    assert import_module(f"{module}.display").__doc__
