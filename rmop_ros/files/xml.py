"""XML within the limits. Entities are refused, and nothing that a file refers to is fetched."""

import re
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from rmop_ros.errors import InputError
from rmop_ros.files.limits import MAX_VALUES, MAX_XML_NESTING


def parse_xml(text: str, source: object) -> ElementTree.Element:
    """The root element, with the prefixes taken off all tags; KML often leaves one undeclared."""
    # The text is decoded already, so its declared encoding no longer applies.
    data = re.sub(r"\A(\s*)<\?xml\s[^>]*\?>", r"\1", text).encode(errors="replace")
    check_xml(data, source)
    tree, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, values: tree.start(tag.rpartition(":")[2], values)
    parser.EndElementHandler = lambda tag: tree.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler, parser.buffer_text = tree.data, True
    parser.Parse(data, True)
    return tree.close()


def check_xml(data: bytes, source: object) -> None:
    """Refuse what is malformed or past the limits, before a tree is built of it."""
    if data.count(b"<") > MAX_VALUES:
        raise InputError(f"{source}: larger than the limit of {MAX_VALUES:,} tags")
    depth = 0

    def enter(*_: Any) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_XML_NESTING:
            raise InputError(f"{source}: nested deeper than the limit of {MAX_XML_NESTING}")

    def leave(*_: Any) -> None:
        nonlocal depth
        depth -= 1

    def refuse(*_: Any) -> None:
        raise InputError(f"{source}: XML entities are refused, since they can expand without bound")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(data, True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"{source}: not well-formed XML: {error}") from None
