"""Help, and the errors in options, in the language that --lang asks for."""

import argparse
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from assess.text import LANGUAGES, Text, translate

# Argparse's own phrases, which it looks up as it needs them.
PHRASES: dict[str, str] = {
    each: each
    for each in (
        Text("usage: "),
        Text("options"),
        Text("positional arguments"),
        Text("show this help message and exit"),
        Text("show program's version number and exit"),
        Text("the following arguments are required: %s"),
        Text("unrecognized arguments: %s"),
        Text("argument %(argument_name)s: %(message)s"),
        Text("expected one argument"),
        Text("expected at least one argument"),
        Text("invalid choice: %(value)r (choose from %(choices)s)"),
        Text("ambiguous option: %(option)s could match %(matches)s"),
    )
}


class BadOptionError(argparse.ArgumentTypeError):
    def __str__(self) -> str:
        return argparse._(self.args[0])  # type: ignore[attr-defined]


def asked_language(arguments: Sequence[str]) -> str:
    """Found before the arguments are parsed, since --help may come first."""
    asked = re.findall(rf"(?:^| )--la(?:ng?)?[ =]({'|'.join(LANGUAGES)})(?= |$)", " ".join(arguments))
    return asked[-1] if asked else "en"


@contextmanager
def argparse_in(lang: str) -> Iterator[None]:
    """Its only hook is gettext's, which goes by the locale, and has no Spanish to offer."""
    gettext = vars(argparse)["_"]
    vars(argparse)["_"] = lambda text: translate(PHRASES.get(str(text)) or text, lang) if text else text
    try:
        yield
    finally:
        vars(argparse)["_"] = gettext


def translate_help(parser: argparse.ArgumentParser, lang: str) -> None:
    def change(item: object, *names: str) -> None:
        for name in (name for name in names if getattr(item, name)):
            setattr(item, name, translate(getattr(item, name), lang))

    change(parser, "description", "epilog")
    for group in parser._action_groups:
        change(group, "title")
    for action in parser._actions:
        for each in (action, *getattr(action, "_choices_actions", ())):
            change(each, "help")
        for command in action.choices.values() if isinstance(action.choices, dict) else ():
            translate_help(command, lang)
