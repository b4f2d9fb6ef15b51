"""Make a command's Python function from its settings."""

import inspect
from typing import TYPE_CHECKING, Any, Protocol

from factorcli.commands import find_command

if TYPE_CHECKING:
    from factorcli.reports.report import Report


class Analysis(Protocol):
    def __call__(self, *arguments: Any, **settings: Any) -> "Report": ...


def function(name: str) -> Analysis:
    command = find_command(name)

    def analysis(*arguments: Any, **settings: Any) -> "Report":
        from factorcli.running.execute import execute

        if len(arguments) > (command.argument not in settings):
            raise TypeError(f"{analysis.__name__}() takes only {command.argument} by position; name the other settings")
        return execute(command(**dict(zip([command.argument], arguments, strict=False)), **settings))

    first = inspect.Parameter(command.argument, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    unlisted = (first.name, "json", "quiet")
    keywords = {key: option for key, option in command.options.items() if key not in unlisted and not option.hidden}
    rest = [inspect.Parameter(key, first.KEYWORD_ONLY, default=option.default) for key, option in keywords.items()]
    described = "\n".join(f"{key}: {option.help}" for key, option in keywords.items())
    analysis.__name__ = analysis.__qualname__ = name.replace("-", "_")
    analysis.__module__ = "factorcli"
    analysis.__doc__ = (
        f"{inspect.getdoc(command)}\n\nAn input is a path or a DataFrame. Returns a Report.\n\n{described}"
    )
    # pytest would otherwise collect test_break and its kin from any module that imports them.
    vars(analysis).update(__signature__=inspect.Signature([first, *rest]), __test__=False)
    return analysis
