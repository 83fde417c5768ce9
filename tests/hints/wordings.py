"""Finding the sentences in vdmec's source that tell the user about an option.

A hint may be written in its refusal, kept in a constant, or returned by a function. So every
string counts, except those that cannot be advice: docstrings, `--help`, and a refusal's cause.
"""

import ast
import os
import re
from pathlib import Path

#: Stands for whatever is filled in when the message is made.
HOLE = "{}"
_OPTION = re.compile(r"(?<![\w-])--[a-z{]")
_BARE_OPTION = re.compile(r"--[\w{}/-]+")


def source_files(package):
    # Unlike Path.rglob, this enters a folder that is a link.
    for folder, _, names in os.walk(package, followlinks=True):
        yield from (Path(folder, name) for name in names if name.endswith(".py"))


def sentences_with_options(source):
    """Return the sentences of a module that name an option, with a `HOLE` for each value."""
    tree = ast.parse(source)
    return {
        sentence
        for text in _texts(tree, _names_of_options(tree))
        for sentence in _sentences(text)
        if _OPTION.search(sentence) and not _BARE_OPTION.fullmatch(sentence)
    }


def options_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text))


def values_in(message, wording):
    """Return what a message has in the holes of a wording, or None if it does not say that."""
    expression = "(.+?)".join(map(re.escape, wording.split(HOLE)))
    found = re.search(expression + r"(?!\d)", " ".join(message.split()))
    return found and found.groups()


def is_part_of(sentence, wording):
    """Whether a sentence of the source, whatever fills its holes, is in a case's wording."""
    expression = re.escape(sentence).replace(re.escape(f"--{HOLE}"), r"--[a-z-]+")
    if re.search(expression.replace(re.escape(HOLE), ".*"), wording, re.IGNORECASE):
        return True
    # A case has a hole where it reads a value, even one that the source spells out.
    own = (re.escape(each).replace(re.escape(HOLE), r"[^\s-]\S*") for each in _sentences(wording))
    return any(re.fullmatch(each, sentence) for each in own)


def _sentences(text):
    return re.split(r"(?<=[^.]\.) (?=[A-Z'`-])", text.strip())


def _texts(node, options):
    match node:
        case ast.Expr(ast.Constant()):
            return
        case ast.Assign([ast.Name("cause")]):
            return
        case ast.keyword("help" | "epilog"):
            return
        case ast.Call(function) if _called(function) in ("option", "_application"):
            return
        case ast.Call(function, [_, *rest], keywords) if _is_refusal(function):
            children = [*rest, *keywords]
        case ast.Constant(str(text)):
            yield text
            return
        case ast.JoinedStr(parts):
            yield "".join(_piece(part, options) for part in parts)
            children = [part for part in parts if isinstance(part, ast.FormattedValue)]
        case _:
            children = ast.iter_child_nodes(node)
    for child in children:
        yield from _texts(child, options)


def _called(function):
    return getattr(function, "id", None) or getattr(function, "attr", "")


def _is_refusal(function):
    return _called(function).endswith(("Error", "__init__"))


def _piece(part, options):
    match part:
        case ast.Constant(text):
            return text
        case ast.FormattedValue(ast.Name(name)) if name in options:
            return f"--{HOLE}"
    return HOLE


def _names_of_options(tree):
    """Return the variables that hold an option, as in `option = "--a" if a else "--b"`."""

    def is_option(value):
        match value:
            case ast.IfExp(_, first, second):
                return is_option(first) and is_option(second)
            case ast.Constant(str(text)):
                return bool(_BARE_OPTION.fullmatch(text))
        return False

    assignments = (node for node in ast.walk(tree) if isinstance(node, ast.Assign))
    return {_called(each.targets[0]) for each in assignments if is_option(each.value)}
