"""The page's templates. Everything that they print is escaped."""

import json
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader
from pydantic_core import to_jsonable_python

from twin._reports import prose
from twin._reports.writers.html import environment
from twin._web.forms.form import Group


@cache
def _environment() -> Environment:
    own = environment().overlay(loader=PackageLoader("twin._web"))
    own.tests["group"] = lambda item: isinstance(item, Group)
    own.filters["json"] = lambda value: json.dumps(to_jsonable_python(value))
    own.filters["keyed_parts"] = prose.keyed_parts
    return own


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)
