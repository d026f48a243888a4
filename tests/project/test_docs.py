import json
import re
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from typing import get_args

import msgspec
import pytest

from realcov.messages import element_set, od, weather
from realcov.messages.topics import Output

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("page", "kind"),
    [("messages", element_set), ("operator-messages", od), ("space-weather", weather)],
)
def test_the_example_message_is_one_that_a_worker_takes(page, kind):
    (example,) = re.findall(r"(?s)```json(.*?)```", (ROOT / f"docs/{page}.md").read_text())
    assert kind.decode(example.encode(), datetime(2025, 1, 1, tzinfo=UTC)).schema_version == 1


def test_every_link_leads_to_a_page_and_heading_that_exist():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for name, heading in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if heading:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                assert heading in [h.replace(" ", "-") for h in headings], f"{page.name}: {heading}"


def test_each_kind_of_output_has_one_example_that_decodes_and_has_every_field():
    page = (ROOT / "docs/message-examples.md").read_text()
    examples = re.findall(r"(?s)```json(.*?)```", page)
    decoded = [msgspec.json.decode(example, type=Output) for example in examples]
    assert Counter(map(type, decoded)) == Counter(get_args(Output))
    for example, message in zip(examples, decoded, strict=True):
        assert json.loads(example) == json.loads(msgspec.json.encode(message))
